"""Which numbers of a problem are its parameters, and how their derivatives join a result."""

from typing import Any

import numpy as np

from . import _core
from ._arguments import Array
from ._errors import Diagnostic, InputError, warn
from ._parameters import is_parameter, leaves_of, numbers_of, with_leaves
from ._problem import describe
from ._result import Result


class Parameters:
    """The floats in `args`, or u0 and then v0, as they are before any action has changed them."""

    def __init__(self, kind: Any, equations: dict[str, Any], problem: dict[str, Any]) -> None:
        if kind not in ("args", "start"):
            raise InputError(f"sensitivities is {kind!r}: choose 'args' or 'start'")
        if problem["commit"] is not None:
            raise InputError("sensitivities repeat the run, which `commit` would not survive")
        self.kind, self.equations, self.in_use = kind, equations, [problem]
        self.args = tuple(equations["args"] if equations["args"] is not None else ())
        self.leaves = [leaf.copy() if isinstance(leaf, np.ndarray) else leaf for leaf in leaves_of(self.args)]
        chosen = list(filter(is_parameter, self.leaves)) if kind == "args" else [problem["u0"], problem["v0"]]
        if not chosen:
            raise InputError("sensitivities='args' needs floats among args; write 2.0 for 2")
        self.values = numbers_of(chosen)
        self.names = [f"{name}[{k}]" for name in ("u0", "v0")
                      for k in range(problem["u0"].size)] if kind == "start" else [
            f"float {k} of args" for k in range(self.values.size)]

    def __call__(self, values: Array) -> dict[str, Any]:
        leaves, changed, used = [], dict(self.equations), 0
        for leaf in self.leaves:
            if self.kind == "args" and is_parameter(leaf):
                own, used = values[used:used + np.size(leaf)], used + np.size(leaf)
                leaf = own.reshape(leaf.shape) if isinstance(leaf, np.ndarray) else type(leaf)(own[0])
            leaves.append(leaf.copy() if isinstance(leaf, np.ndarray) else leaf)
        if self.kind == "start":
            changed["u0"], changed["v0"] = np.split(values, 2)
        changed["args"] = with_leaves(self.args, iter(leaves))
        self.in_use.append(describe(**changed))
        return self.in_use[-1]


def add_derivatives(result: Result, run: _core.Run, found: tuple[list[Array], list[Any]]) -> None:
    tables, end = np.stack(found[0]).transpose(0, 2, 1), 1 + 3 * len(result.dofs)
    result.du, result.dv = tables[:, 1:end:3], tables[:, 2:end:3]
    result.dcolumns = {name: tables[:, k] for k, name in enumerate(run.columns()[:tables.shape[1]])
                       if name in result.columns}
    doubts = [Diagnostic(*one) for one in found[1]]
    result.diagnostics += doubts
    result.warnings += [one.message for one in doubts]
    warn(doubts)
