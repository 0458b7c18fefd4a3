"""Checks the equations that `solve` and `Stepper` get, and describes them for the native module."""

from dataclasses import dataclass
from typing import Any, Callable, Iterator, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Entries, Matrix, entries, indices, real, vector
from ._data import Record
from ._errors import InputError, warn

Function = Callable[..., Any]
Signal = Union[float, Function, Record, tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Constraint:
    """Holds ``g(t, u, *args) = 0``, where g gives a number or a vector.

    With `dofs`, u has only those DOFs, which keeps a large model sparse. ``jac(t, u, *args)`` gives dg/du; without
    it, differences do.
    """

    g: Function
    dofs: Optional[ArrayLike] = None
    jac: Optional[Function] = None


Constraints = Union[Function, Constraint, Sequence[Union[Function, Constraint]]]


def _bound(name: str, function: Any, args: tuple[Any, ...]) -> Any:
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    return (lambda *given: function(*given, *args)) if function is not None and args else function


def _listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, (list, tuple)) else [given]


def _tangents(jac: Any, size: int, args: tuple[Any, ...]) -> Optional[Function]:
    def pair(given: Any) -> tuple[Entries, Entries]:
        if not isinstance(given, tuple):
            given = (given, None)
        if len(given) != 2:
            raise InputError(f"jac must give (df/du, df/dv), not {len(given)} items")
        return entries("jac: df/du", given[0], size, False), entries("jac: df/dv", given[1], size, False)

    if callable(jac):
        return lambda t, u, v: pair(jac(t, u, v, *args))
    constant = pair(jac)
    return None if jac is None else lambda t, u, v: constant


def _pattern(sparsity: Matrix, size: int) -> Optional[Entries]:
    if sparsity is None:
        return None
    rows, columns, _ = entries("jac_sparsity", sparsity, size)
    return rows, columns, np.ones(rows.size)


def _loads(name: str, load: Any, size: int, t0: float, t1: float) -> Iterator[tuple[Array, Any]]:
    if not isinstance(load, (list, tuple)) or len(load) != 2:
        raise InputError(f"{name} must be a pair (shape, signal)")
    shape, signal = load
    if isinstance(signal, Record):
        signal = (signal.times, signal.values)
    if not isinstance(signal, (list, tuple)):
        constant = None if callable(signal) else real(f"{name}: the signal", signal)
        if constant is not None and constant.ndim != 0:
            raise InputError(f"{name}: give samples as a pair (times, values)")
        yield vector(f"{name}: the shape", shape, size), signal if constant is None else float(constant)
        return
    if len(signal) != 2:
        raise InputError(f"{name}: give samples as a pair (times, values)")
    times, values = vector(f"{name}: the times", signal[0]), real(f"{name}: the values", signal[1])
    if values.ndim not in (1, 2) or values.shape[-1] != times.size or times.size < 2 or (np.diff(times) <= 0).any():
        raise InputError(f"{name}: the times must rise, and be as many as the values, whose shape is {values.shape}")
    if times[0] >= t1 or times[-1] <= t0:
        warn([f"{name}: its times, from {times[0]} to {times[-1]}, lie outside t_span"])
    if values.ndim == 1:
        yield vector(f"{name}: the shape", shape, size), (times - t0, values)
        return
    shapes = real(f"{name}: the shape", shape.toarray() if hasattr(shape, "toarray") else shape)
    if shapes.shape != (size, len(values)):
        raise InputError(f"{name}: the shape is {shapes.shape}, but ({size}, {len(values)}) is needed")
    for column, row in zip(shapes.T, values):
        if row.any():
            yield column, (times - t0, row)


def _constraint(name: str, given: Any, t0: float, u0: Array, args: tuple[Any, ...]) -> tuple[Any, ...]:
    constraint = given if isinstance(given, Constraint) else Constraint(given)
    dofs = list(range(u0.size)) if constraint.dofs is None else indices(f"{name}: dofs", constraint.dofs, u0.size)
    g, jac = _bound(name, constraint.g, args), _bound(f"{name}: jac", constraint.jac, args)
    count = vector(f"{name}: g", g(t0, u0[dofs])).size

    def checked_jac(t: float, u: Array) -> Array:
        slopes = jac(t, u)
        dense = np.atleast_2d(real(f"{name}: jac", slopes.toarray() if hasattr(slopes, "toarray") else slopes, False))
        if dense.shape != (count, len(dofs)):
            raise InputError(f"{name}: jac has the shape {dense.shape}, but ({count}, {len(dofs)}) is needed")
        return dense

    return name, dofs, count, g, jac and checked_jac


def describe(f: Optional[Function], t_span: ArrayLike, u0: ArrayLike, v0: Optional[ArrayLike], *, mass: Matrix = 1,
             damping: Matrix = None, stiffness: Matrix = None, loads: Sequence[tuple[ArrayLike, Signal]] = (),
             events: Union[Function, Sequence[Function], None] = None, args: Optional[Sequence[Any]] = None,
             jac: Any = None, jac_sparsity: Matrix = None, breakpoints: ArrayLike = (), fixed: ArrayLike = (),
             constraints: Optional[Constraints] = None, commit: Optional[Function] = None,
             smooth: bool = False) -> dict[str, Any]:
    span = real("t_span", t_span)
    if span.shape != (2,) or not span[1] > span[0]:
        raise InputError(f"t_span must be (t0, t1) with t1 > t0, not {t_span!r}: suci integrates forwards only")
    t0, t1 = float(span[0]), float(span[1])
    start = vector("u0", u0)
    size = start.size
    if size == 0:
        raise InputError("u0 is empty")
    try:
        extra = () if args is None else tuple(args)
    except TypeError:
        raise TypeError(f"args must be a tuple, as in args=({args!r},)") from None
    described = {
        "smooth": bool(smooth), "t0": t0, "t1": t1, "u0": start, "v0": vector("v0", 0 if v0 is None else v0, size),
        "mass": entries("mass", 1 if mass is None else mass, size),
        "damping": entries("damping", damping, size), "stiffness": entries("stiffness", stiffness, size),
        "f": _bound("f", f, extra), "jac": _tangents(jac, size, extra), "pattern": _pattern(jac_sparsity, size),
        "fixed": sorted(set(indices("fixed", fixed, size))), "commit": _bound("commit", commit, extra),
        "breakpoints": [t - t0 for t in np.unique(vector("breakpoints", breakpoints)) if t0 < t < t1],
        "events": [(_bound("events", one, extra), float(getattr(one, "direction", 0)), getattr(one, "terminal", 0) == 1)
                   for one in _listed(events)],
        "stops_at": [int(getattr(one, "terminal", 0) or 0) for one in _listed(events)],
        "constraints": [_constraint(f"constraints[{k}]", one, t0, start, extra)
                        for k, one in enumerate(_listed(constraints))],
    }
    pairs = [pair for k, load in enumerate(loads) for pair in _loads(f"loads[{k}]", load, size, t0, t1)]
    described["loads"] = pairs
    described["has_callbacks"] = (any(callable(signal) for _, signal in pairs)
                                  or any(described[key] for key in ("events", "constraints"))
                                  or f is not None or commit is not None)
    return described
