"""A problem that runs backwards in time is a forward one in s = -t, whose velocities have the other sign."""

from dataclasses import replace
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, listed, output_times
from ._compile import Compiled
from ._data import Record
from ._errors import InputError
from ._problem import Constraint, time_span
from ._result import DenseOutput, Result


def _mirrored(function: Any, velocity: bool = True, is_rate: bool = False) -> Any:
    if not callable(function):
        return function

    def of_state(s: float, u: Any, w: Any, *args: Any) -> Any:
        value = function(-s, u, -w, *args)
        return -np.asarray(value) if is_rate else value

    mirror: Callable[..., Any] = of_state if velocity else lambda s, *rest: function(-s, *rest)
    return Compiled(mirror) if isinstance(function, Compiled) else mirror


def _signal(signal: Any) -> Any:
    if isinstance(signal, Record):
        signal = (signal.times, signal.values)
    if isinstance(signal, (list, tuple)):
        return -np.flip(signal[0]), np.flip(signal[1], -1)
    return _mirrored(signal, False)


def _event(event: Any) -> Any:
    if hasattr(event, "action"):
        raise InputError("events: an action cannot run backwards in time")
    mirror = _mirrored(event)
    mirror.terminal, mirror.direction = getattr(event, "terminal", 0), getattr(event, "direction", 0)
    return mirror


def _constraint(given: Any) -> Constraint:
    constraint = given if isinstance(given, Constraint) else Constraint(given)
    return replace(constraint, g=_mirrored(constraint.g, False), jac=_mirrored(constraint.jac, False))


def mirror_problem(given: dict[str, Any]) -> dict[str, Any]:
    """Of the arguments of `solve`. Tangents are left to differences."""
    for name in ("imposed", "ground", "commit"):
        if given[name]:
            raise InputError(f"{name} cannot run backwards in time")
    output_times(given["t_eval"], *time_span(given["t_span"]))  # Errors must show the user's own times.

    def negated(values: Any) -> Any:
        return None if values is None else -(values if hasattr(values, "tocoo") else np.asarray(values))

    return {**given, **{name: negated(given[name]) for name in ("t_span", "v0", "damping", "t_eval", "breakpoints")},
            "f": _mirrored(given["f"]), "mass": _mirrored(given["mass"], False), "jac": None,
            "loads": [(shape, _signal(signal)) for shape, signal in given["loads"]],
            "events": [_event(one) for one in listed(given["events"])],
            "constraints": [_constraint(one) for one in listed(given["constraints"])],
            "velocity_constraints": [_mirrored(one, is_rate=True) for one in listed(given["velocity_constraints"])]}


class _MirroredOutput(DenseOutput):
    def __init__(self, forward: DenseOutput) -> None:
        self._forward, self.t_min, self.t_max = forward, -forward.t_max, -forward.t_min

    def __call__(self, t: ArrayLike, derivative: int = 0) -> Array:
        return self._forward(-np.asarray(t), derivative) * (-1 if derivative == 1 else 1)


def mirror_result(result: Result, is_by_start: bool) -> Result:
    def negated(lists: Optional[list[Array]]) -> Optional[list[Array]]:
        return lists and [-one for one in lists]

    if result.du is not None and result.dv is not None:
        signs = np.where(is_by_start & (2 * np.arange(len(result.du)) >= len(result.du)), -1, 1)[:, None, None]
        result = replace(result, du=signs * result.du, dv=-signs * result.dv)
    return replace(result, t=-result.t, v=-result.v, t_events=negated(result.t_events),
                   v_events=negated(result.v_events), sol=result.sol and _MirroredOutput(result.sol))
