"""Lua models."""

import os
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Nodes, Path, indices, number, output_times, step_options
from ._errors import IntegrationError
from ._result import Result, failed_at_start, finish
from ._sensitivity import add_derivatives


def _as_text(name: str, value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if np.ndim(value) > 0:
        return "{" + ",".join(_as_text(name, item) for item in value if number(name, item) is not None) + "}"
    return str(value) if isinstance(value, (int, np.integer)) else repr(number(name, value))


class ComplexModes(NamedTuple):
    eigenvalues: NDArray[np.complex128]
    shapes: NDArray[np.complex128]
    """A column for each."""
    whirl: NDArray[np.float64]
    """From 1, for a mode that circles with the spin, to -1 for one that circles against it."""


class Model:
    """A Lua model with its parameters, from `load`. It can be run again, also by several threads at once."""

    def __init__(self, path: Path, parameters: dict[str, Any], text: Optional[str] = None) -> None:
        self._path, self._text = os.path.abspath(path), text
        self._parameters = {name: _as_text(name, value) for name, value in parameters.items()}
        # A run changes its interpreter, so each takes one of its own. The first takes this one.
        self._unused = [self._script()]
        self.dofs = self._unused[0].dofs()
        """The number of DOFs."""

    def _script(self) -> _core.Script:
        return _core.Script(self._path, self._parameters, self._text)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._path, self._parameters, self._text)

    def complex_modes(self, count: Optional[int] = None) -> NDArray[np.complex128]:
        """The eigenvalues about the starting motion, with damping and spin, by rising size. One of each pair."""
        return self.complex_shapes(count).eigenvalues

    def complex_shapes(self, count: Optional[int] = None) -> ComplexModes:
        """The same, with their shapes. By default, all of a model of up to 300 DOFs, or else the lowest 20."""
        modes = self._script().complex_modes(count)
        shapes = np.array([one[1] + 1j * one[2] for one in modes], np.complex128).reshape(len(modes), self.dofs)
        return ComplexModes(np.array([one[0] for one in modes], np.complex128), shapes.T,
                            np.array([one[3] for one in modes]))

    def run(self, *, t_end: Optional[float] = None, dt: Optional[float] = None, rtol: Optional[float] = None,
            atol: Optional[float] = None, first_step: Optional[float] = None, max_step: Optional[float] = None,
            method: Optional[str] = None, rho: Optional[float] = None, nodes: Optional[Nodes] = None,
            t_eval: Optional[ArrayLike] = None, dense_output: bool = False, dofs: Optional[ArrayLike] = None,
            static: Optional[bool] = None, energy: Optional[bool] = None, verify: Optional[bool] = None,
            accuracy: Optional[float] = None, sensitivities: Sequence[str] = (), **options: Any) -> Result:
        """Runs it from t = 0, without the GIL. The arguments are those of `solve`, and win over the model's own.

        As in the program, a run that is cheap is checked, unless `verify` is False, and a model with neither dt
        nor rtol runs to an accuracy of 1e-4.

        `sensitivities` names parameters of the script, by which the result then has derivatives.

        The result has a row for each of the model's output DOFs. `dofs` and `Result.dofs` count from 0; the names of
        columns and the messages count from 1, as the model does.
        """
        times = output_times(t_eval, 0, np.inf)
        kept = None if dofs is None else indices("dofs", dofs, self.dofs)
        options.update(step_options(dt, rtol, atol, first_step, max_step, method, rho, nodes), static=static,
                       t_end=number("t_end", t_end), energy=energy, verify=verify,
                       accuracy=number("accuracy", accuracy))
        try:
            script = self._unused.pop()
        except IndexError:
            script = self._script()
        names = [sensitivities] if isinstance(sensitivities, str) else list(sensitivities)
        for name in names:
            script.parameter(name)
        try:
            run = _core.Run.of_script(script, options, {"t_eval": times, "dofs": kept})
        except IntegrationError as error:
            return failed_at_start(error.diagnostic, kept or [])
        if names:
            run.log_steps()
        result = finish(run, 0.0, times, bool(dense_output), False)
        if names and result.success:
            add_derivatives(result, run,
                            run.differentiate_script(self._path, self._parameters, self._text, names, result.t))
        return result


def load(path: Path, /, **parameters: Any) -> Model:
    """Loads a Lua model in the restricted interpreter. A parameter is a number, list of numbers, boolean or text."""
    return Model(path, parameters)


def loads(text: str, /, **parameters: Any) -> Model:
    """As `load`, from the model's text. The files that it names are looked for in the working folder."""
    if not isinstance(text, str):
        raise TypeError(f"loads needs the text of a model, not {type(text).__name__}")
    return Model("text.lua", parameters, text)
