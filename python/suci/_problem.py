"""Checks the equations that `solve` and `Stepper` get, and describes them for the native module."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import chain
from typing import Any, Callable, Iterator, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, Entries, Matrix, bound, entries, indices, listed, real, vector
from ._compile import Compiled, Form, Recorder, Recording, compile
from ._data import Record
from ._errors import InputError, warn

Function = Callable[..., Any]
Signal = Union[float, Function, Record, tuple[ArrayLike, ArrayLike]]
# How long a run without a final time may last.
ENDLESS = 1e12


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


def _tangents(jac: Any, size: int, args: tuple[Any, ...]) -> Optional[Function]:
    def pair(given: Any) -> tuple[Entries, Entries]:
        if not isinstance(given, tuple):
            given = (given, None)
        if len(given) != 2:
            raise InputError(f"jac must give (df/du, df/dv), not {len(given)} items")
        return entries("jac: df/du", given[0], size, False), entries("jac: df/dv", given[1], size, False)

    if callable(jac):
        return lambda t, u, v: pair(jac(t, u, v, *args))
    if jac is None:
        return None
    constant = pair(jac)
    return lambda t, u, v: constant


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
        warn([f"{name}: its times all lie outside t_span"])
    if values.ndim == 1:
        yield vector(f"{name}: the shape", shape, size), (times - t0, values)
        return
    shapes = real(f"{name}: the shape", shape.toarray() if hasattr(shape, "toarray") else shape)
    if shapes.shape != (size, len(values)):
        raise InputError(f"{name}: the shape is {shapes.shape}, but ({size}, {len(values)}) is needed")
    for column, row in zip(shapes.T, values):
        if row.any():
            yield column, (times - t0, row)


def _constraint(name: str, given: Any, recorder: Recorder, args: tuple[Any, ...]) -> tuple[Any, ...]:
    constraint, t0, u0 = given if isinstance(given, Constraint) else Constraint(given), recorder.t0, recorder.u0
    dofs = list(range(u0.size)) if constraint.dofs is None else indices(f"{name}: dofs", constraint.dofs, u0.size)
    if isinstance(constraint.g, Compiled):
        return name, recorder.record(name, constraint.g, Form(1, tuple(dofs)))
    g, jac = bound(name, constraint.g, args), bound(f"{name}: jac", constraint.jac, args)
    count = vector(f"{name}: g", g(t0, u0[dofs])).size

    def checked_jac(t: float, u: Array) -> Array:
        slopes = jac(t, u)
        dense = np.atleast_2d(real(f"{name}: jac", slopes.toarray() if hasattr(slopes, "toarray") else slopes, False))
        if dense.shape != (count, len(dofs)):
            raise InputError(f"{name}: jac has the shape {dense.shape}, but ({count}, {len(dofs)}) is needed")
        return dense

    return name, dofs, count, g, jac and checked_jac


def _velocity_constraint(name: str, given: Any, recorder: Recorder) -> tuple[Any, ...]:
    h, u0 = recorder.either(name, given, Form(2)), recorder.u0
    if isinstance(h, Recording):
        return name, h
    return name, list(range(u0.size)), vector(name, h(recorder.t0, u0.copy(), np.zeros(u0.size))).size, h


def _momenta(mass: Function, t: Any, u: Any, v: Any, *args: Any) -> Any:
    given = mass(t, u, *args)
    matrix = given if hasattr(given, "tocoo") else np.asarray(given)
    return matrix @ v if matrix.ndim == 2 else matrix * v


def _varying_mass(mass: Function, recorder: Recorder) -> Any:
    """Its momenta if it is compiled, and else its entries."""
    def plain(t: float, u: Array) -> Entries:
        return entries("mass", mass(t, u, *recorder.args), u.size, False)

    rows, columns, values = plain(recorder.t0, recorder.u0.copy())
    diagonal = np.bincount(rows, values * (rows == columns), recorder.u0.size)
    if diagonal.min() < 0:
        raise InputError(f"the mass of DOF {diagonal.argmin()} is negative: {diagonal.min():g}")
    return recorder.record("mass", mass, Form(2, through=_momenta)) if isinstance(mass, Compiled) else plain


def _event(name: str, event: Any, recorder: Recorder) -> tuple[Any, ...]:
    action, size = bound("events: action", getattr(event, "action", None), recorder.args), recorder.u0.size

    def act(t: float, u: Array, v: Array) -> tuple[Array, Array]:
        after = action(t, u, v) or (u, v)
        return vector("events: the action's u", after[0], size), vector("events: the action's v", after[1], size)

    return (recorder.either(name, event, Form(2), 1), float(getattr(event, "direction", 0)),
            getattr(event, "terminal", 0) == 1, action and act)


def _refuse_g(name: str, signal: Any) -> None:
    if isinstance(signal, Record) and signal.in_g:
        raise InputError(f"{name}: the record is in g; pass Record(times, 9.81 * values, 'acceleration') in its place")


def _support(dof: int, signal: Any, recorder: Recorder) -> Any:
    """A record or a recording for the native module, or else a constraint."""
    _refuse_g("imposed", signal)
    if isinstance(signal, (list, tuple)) and len(signal) == 2:
        signal = Record(vector("imposed: the times", signal[0]), vector("imposed: the values", signal[1]),
                        "displacement")
    if isinstance(signal, Record):
        if signal.quantity is None:
            raise InputError("imposed: the record does not say what it records; pass quantity='displacement', "
                             "'velocity' or 'acceleration'")
        return signal.times - recorder.t0, signal.values, signal.quantity
    motion = signal if callable(signal) else lambda t: float(real("imposed", signal))
    try:
        return recorder.record(f"imposed[{dof}]", compile(motion), Form(0), 1)
    except InputError:
        if isinstance(motion, Compiled):
            raise
        return Constraint(lambda t, u: u[0] - motion(t), [dof], lambda t, u: [[1]])


def _ground_load(ground: Any, mass: Entries, size: int) -> tuple[Array, Any]:
    if not isinstance(ground, (list, tuple)) or len(ground) != 2:
        raise InputError("ground must be a pair (influence, signal)")
    influence, signal = vector("ground: the influence", ground[0], size), ground[1]
    if isinstance(signal, Record) and signal.quantity in ("velocity", "displacement"):
        raise InputError(f"ground: the record is of {signal.quantity}, but an acceleration is needed")
    if isinstance(signal, Record) and signal.in_g and np.abs(influence).max() == 1:
        raise InputError("ground: the record is in g; multiply the influence by 9.81, or by g in your units")
    return -np.asarray(np.bincount(mass[0], mass[2] * influence[mass[1]], size), np.float64), signal


def _probe(f: Any, mass: Any, signals: list[Function], measures: list[tuple[Any, ...]], rates: list[tuple[Any, ...]],
           t0: float, t1: float) -> Optional[Function]:
    """Of the plain functions. A support's new speed shows only a little later."""
    parts: list[Function] = [f] if callable(f) else []
    parts += [lambda t, u, v: mass(t, u)[2]] if callable(mass) else []
    parts += [lambda t, u, v, signal=signal: signal(t) for signal in signals]
    ahead = 1e-6 * min(t1 - t0, 1)
    parts += [lambda t, u, v, one=one: one[3](t + ahead, u[one[1]]) for one in measures if len(one) > 2]
    parts += [one[3] for one in rates if len(one) > 2]
    return (lambda t, u, v: [np.ravel(part(min(t0 + t, t1), u, v)) for part in parts]) if parts else None


class _Revision:
    """After an action: the problem anew, unless it is certain that no compiled function reads anything that changed."""

    def __init__(self, arguments: dict[str, Any], recorder: Recorder) -> None:
        self.arguments, self.recorder, self.fingerprint = arguments, recorder, recorder.fingerprint()
        self.in_use: deque[dict[str, Any]] = deque(maxlen=2)

    def __call__(self) -> Optional[dict[str, Any]]:
        before, self.fingerprint = self.fingerprint, self.recorder.fingerprint()
        if before is not None and before == self.fingerprint:
            return None
        self.in_use.append(describe(**self.arguments))
        return self.in_use[-1]


def time_span(t_span: ArrayLike) -> tuple[float, float]:
    span = real("t_span", t_span, False)
    if span.shape != (2,) or not math.isfinite(span[0]) or math.isnan(span[1]):
        raise InputError(f"t_span must be (t0, t1), not {t_span!r}")
    return float(span[0]), float(span[1])


def describe(f: Optional[Function], t_span: ArrayLike, u0: ArrayLike, v0: Optional[ArrayLike], *, mass: Matrix = 1,
             damping: Matrix = None, stiffness: Matrix = None, loads: Sequence[tuple[ArrayLike, Signal]] = (),
             events: Union[Function, Sequence[Function], None] = None, args: Optional[Sequence[Any]] = None,
             jac: Any = None, jac_sparsity: Matrix = None, breakpoints: ArrayLike = (), fixed: ArrayLike = (),
             constraints: Optional[Constraints] = None, commit: Optional[Function] = None, smooth: bool = False,
             imposed: Optional[Mapping[int, Signal]] = None, ground: Optional[tuple[ArrayLike, Signal]] = None,
             velocity_constraints: Union[Function, Sequence[Function], None] = None, atol: Optional[ArrayLike] = None,
             may_change: bool = False) -> dict[str, Any]:
    """`may_change` tells that the user's code runs between the steps. The result must outlive its run."""
    arguments = dict(locals())
    t0, end = time_span(t_span)
    if not end > t0:
        raise InputError(f"t_span must be (t0, t1) with t1 > t0, not {t_span!r}: a Stepper goes forwards only")
    t1 = end if end < np.inf else t0 + ENDLESS
    start = vector("u0", u0)
    size = start.size
    if size == 0:
        raise InputError("u0 is empty")
    try:
        extra = () if args is None else tuple(args)
    except TypeError:
        raise TypeError(f"args must be a tuple, as in args=({args!r},)") from None
    speeds = np.zeros(size) if v0 is None else vector("v0", v0, size)
    recorder = Recorder((t0, t1), start, speeds, extra)
    mass_of = _varying_mass(mass, recorder) if callable(mass) else None
    if mass_of and ground:
        raise InputError("ground needs a constant mass")
    if isinstance(f, Compiled) and commit is not None:
        raise InputError("a compiled f cannot read what commit changes; do not compile it")
    force = recorder.either("f", f, Form(2), size)
    recorder.checks.pop("f", None)  # The run compares its very kernels.
    supports = {dof: _support(dof, signal, recorder)
                for dof, signal in zip(indices("imposed", list(imposed or ()), size), (imposed or {}).values())}
    masses = entries("mass", 0 if mass_of else 1 if mass is None else mass, size)
    named_loads = [(f"loads[{k}]", load) for k, load in enumerate(loads)]
    named_loads += [] if ground is None else [("ground", _ground_load(ground, masses, size))]
    pairs = [(shape, recorder.either(name, signal, Form(0), 1) if callable(signal) else signal)
             for name, load in named_loads for shape, signal in _loads(name, load, size, t0, t1)]
    measures = [_constraint(f"constraints[{k}]", one, recorder, extra) for k, one in enumerate(listed(constraints))]
    measures += [_constraint(f"imposed[{dof}]", one, recorder, ())
                 for dof, one in supports.items() if isinstance(one, Constraint)]
    rates = [_velocity_constraint(f"velocity_constraints[{k}]", one, recorder)
             for k, one in enumerate(listed(velocity_constraints))]
    watched = [_event(f"events[{k}]", one, recorder) for k, one in enumerate(listed(events))]
    signals = [one for _, one in pairs if callable(one)]
    return {
        "smooth": bool(smooth), "t0": t0, "t1": t1, "is_endless": end == np.inf, "u0": start, "v0": speeds,
        "mass": masses, "varying_mass": mass_of, "checks": list(recorder.checks.items()), "may_change": may_change,
        "damping": entries("damping", damping, size), "stiffness": entries("stiffness", stiffness, size),
        "f": bound("f", f, extra), "recorded_f": None if callable(force) else force,
        "jac": _tangents(jac, size, extra),
        "pattern": _pattern(jac_sparsity, size), "loads": pairs, "constraints": measures,
        "fixed": sorted(set(indices("fixed", fixed, size))), "commit": bound("commit", commit, extra),
        "imposed": [(dof, one) for dof, one in supports.items() if not isinstance(one, Constraint)],
        "breakpoints": [t - t0 for t in sorted(set(vector("breakpoints", breakpoints).tolist())) if t0 < t < t1],
        "events": watched, "stops_at": [int(getattr(one, "terminal", 0) or 0) for one in listed(events)],
        "velocity_constraints": rates,
        "revise": _Revision(arguments, recorder) if recorder.functions and any(one[3] for one in watched) else None,
        "atols": np.zeros(0) if atol is None or np.ndim(atol) == 0 else vector("atol", atol, size),
        "probe": _probe(force, mass_of, signals, measures, rates, t0, t1) if may_change or commit else None,
        "has_callbacks": any(map(callable, chain([force, mass_of, commit], signals, *measures, *rates, *watched))),
    }
