"""Records a user's function once, so that it can run as machine code."""

import sys
import threading
from functools import update_wrapper
from typing import Any, Callable, Iterator, NamedTuple, Optional, Sequence

import numpy as np

from . import _core
from ._arguments import Array
from ._errors import InputError
from ._symbols import Nodes, Point, Trace
from ._tracing import outputs_of
from ._variables import Snapshot, snapshot

ROUNDING = 1e-10  # Far above the machine's, and far below a fault.


class Form(NamedTuple):
    """How a function is called: with t and none, one or both of u and v, for all DOFs or some."""

    states: int
    dofs: Optional[tuple[int, ...]] = None
    through: Optional[Callable[..., Any]] = None
    """If given, it is called in the function's place, and gets that first."""

    def call(self, function: Callable[..., Any], *given: Any) -> Any:
        return self.through(function, *given) if self.through else function(*given)


def _beside(values: Array, phase: int) -> Array:
    return np.asarray(values + (0.1 * np.abs(values) + 0.03) * np.sin(np.arange(values.size) + phase))


class Recording(NamedTuple):
    """A graph, with the arguments of one run. Its time counts from t0."""

    graph: _core.Graph
    outputs: Nodes
    parameters: Nodes
    values: Array
    plain: Callable[[float, Array, Array], Any]

    def agrees(self, t: float, u: Array, v: Array) -> bool:
        """Whether it gives what the function does. Terms may cancel, so a noisy evaluation shows their rounding."""
        expected = np.ravel(self.plain(t, u, v)).astype(float)
        self.graph.set(self.parameters, self.values)
        found = self.graph.evaluate(self.outputs, t, u, v, 0)
        if expected.shape != found.shape:
            return False
        with np.errstate(all="ignore"):
            gaps = np.where(np.isnan(found) & np.isnan(expected), 0, np.abs(found - expected))
            return bool((gaps <= ROUNDING * np.abs(found)).all() or (gaps <= sum(
                np.abs(self.graph.evaluate(self.outputs, t, u, v, noise) - found) for noise in (ROUNDING, -ROUNDING)
            ) + ROUNDING * np.abs(found).max()).all())


def _is_nest(value: Any) -> bool:
    return type(value) in (list, tuple, dict) or (isinstance(value, tuple) and hasattr(value, "_make"))


def _leaves(value: Any) -> list[Any]:
    if not _is_nest(value):
        return [value]
    return [leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in _leaves(item)]


def _with_leaves(value: Any, leaves: Iterator[Any]) -> Any:
    if not _is_nest(value):
        return next(leaves)
    if isinstance(value, dict):
        return {key: _with_leaves(item, leaves) for key, item in value.items()}
    return getattr(value, "_make", type(value))([_with_leaves(item, leaves) for item in value])


def _kind(leaf: Any) -> str:
    """NumPy's letter for a number or a plain array."""
    return np.asarray(leaf).dtype.kind if isinstance(leaf, (int, float, np.number)) or type(leaf) is np.ndarray else "O"


def _numbers(leaves: Sequence[Any], varying: Sequence[bool]) -> Array:
    return np.concatenate([np.ravel(leaf) for leaf, varies in zip(leaves, varying) if varies], dtype=float)


def _choices_of_parameters(leaves: Sequence[Any], last: Optional["_Kept"]) -> list[tuple[bool, ...]]:
    """From the most to the fewest. An integer may be an index or a size, so it is tried only once it has changed."""
    floats = tuple(_kind(leaf) == "f" for leaf in leaves)
    most = floats if last is None else tuple(
        is_float or (_kind(new) in "iu" and np.ndim(new) == 0 and (varied or new != old))
        for is_float, new, old, varied in zip(floats, leaves, last.leaves, last.varying))
    scalars = tuple(is_float and np.ndim(leaf) == 0 for is_float, leaf in zip(floats, leaves))
    return list(dict.fromkeys([most, floats, scalars, (True,) + (False,) * (len(leaves) - 1)]))


class _Kept(NamedTuple):
    recording: Recording
    leaves: list[Any]
    varying: tuple[bool, ...]
    own_changes: set[Any]
    """The variables that the function itself changes, such as a count of its calls."""
    variables: Snapshot


class Compiled:
    """A function that `solve` records. Called directly, it is the function itself."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.recordings = 0
        """How often it has been recorded."""
        self._kept: dict[Any, _Kept] = {}

    def __call__(self, *given: Any, **named: Any) -> Any:
        return self.function(*given, **named)

    def __get__(self, instance: Any, owner: Optional[type] = None) -> "Compiled":
        if instance is None or not hasattr(self.function, "__get__"):
            return self
        bound, method = object.__new__(Compiled), self.function.__get__(instance, owner)
        vars(bound).update(vars(self), function=method, __wrapped__=method)
        return bound

    def __reduce__(self) -> Any:
        name = getattr(self, "__qualname__", "")
        if getattr(sys.modules.get(self.__module__), name, None) is self:
            return name  # As a decorator, it has taken the function's place.
        function: Any = self.function
        if hasattr(function, "__func__") and isinstance(getattr(function.__self__, function.__name__, None), Compiled):
            return getattr, (function.__self__, function.__name__)
        own = {key: value for key, value in vars(self).items() if key in ("terminal", "direction", "action")}
        return Compiled, (function,), own

    def record(self, form: Form, t0: float, u0: Array, v0: Array, args: tuple[Any, ...]) -> Recording:
        """The last recording serves again, unless something that is no parameter of it has changed."""
        def plain(t: float, u: Array, v: Array) -> Any:
            own = [one.copy() if form.dofs is None else one[list(form.dofs)] for one in (u, v)[:form.states]]
            return form.call(self.function, t0 + t, *own, *args)

        leaves = [float(t0), *_leaves(args)]
        shapes = repr(_with_leaves(args, (np.shape(leaf) if _kind(leaf) in "fiu" else None for leaf in leaves[1:])))
        # A graph holds the numbers of its latest run, so threads cannot share one.
        key = (threading.get_ident(), form, u0.size, shapes)
        samples = [(0.0, u0, v0), (0.37, _beside(u0, 1), _beside(v0, 2))]
        kept = self._kept.get(key)
        if kept and self._variables(leaves, kept.varying, kept.own_changes) == kept.variables:
            recording = kept.recording._replace(values=_numbers(leaves, kept.varying), plain=plain)
            if _holds_at(recording, samples[1]):
                return recording
        *hopeful, last = _choices_of_parameters(leaves, kept)
        for varying in (*hopeful, last):
            before = self._variables(leaves, varying, ())
            try:
                recording = Recording(*self._trace(form, samples, args, leaves, varying), plain)
                break
            except InputError:
                if varying is last:
                    raise
        after = self._variables(leaves, varying, ())
        changes = {place for place, now in after.items() if before.get(place, now) != now}
        self._kept[key] = _Kept(recording, leaves, varying, changes, self._variables(leaves, varying, changes))
        return recording

    def _variables(self, leaves: Sequence[Any], varying: Sequence[bool], ignored: Any) -> Snapshot:
        return snapshot([self.function, *(leaf for leaf, varies in zip(leaves, varying) if not varies)], ignored)

    def _trace(self, form: Form, samples: list[Point], args: tuple[Any, ...], leaves: Sequence[Any],
               varying: Sequence[bool]) -> tuple[_core.Graph, Nodes, Nodes, Array]:
        size = samples[0][1].size
        trace = Trace(size, samples)
        graph, dofs = trace.graph, np.arange(size) if form.dofs is None else np.array(form.dofs)
        parameters = [graph.numbers(np.ravel(leaf), True).reshape(np.shape(leaf)) if varies else None
                      for leaf, varies in zip(leaves, varying)]
        t = trace.wrap(graph.inputs(np.array([2 * size]))[0]) + trace.wrap(parameters[0])
        motion = [graph.inputs(2 * dofs + k) for k in range(form.states)]

        def call() -> Any:
            given = [leaf if nodes is None else trace.wrap(nodes.copy()) for leaf, nodes in zip(leaves, parameters)]
            return form.call(self.function, t, *(trace.wrap(nodes.copy()) for nodes in motion),
                             *_with_leaves(args, iter(given[1:])))

        self.recordings += 1
        return (graph, outputs_of(trace, call), np.concatenate([one.ravel() for one in parameters if one is not None]),
                _numbers(leaves, varying))


def _holds_at(recording: Recording, point: Point) -> bool:
    try:
        with np.errstate(all="ignore"):
            return recording.agrees(*point)
    except (ArithmeticError, ValueError):
        return False


def compile(function: Callable[..., Any]) -> Compiled:
    """Marks a function to be recorded and run as machine code, with exact tangents and located kinks.

    It may be f, a mass, an event, a load's signal or a constraint of either kind. It is called with symbolic arrays,
    once for each path through its ``if``s. Floats and arrays of floats among `args` stay parameters, so other values
    need no new recording. What cannot be recorded raises `InputError`, with the line and a remedy. During a run, the
    result is compared with the function itself, and a difference is a warning.
    """
    if not callable(function):
        raise TypeError(f"compile needs a function, not {type(function).__name__}")
    return function if isinstance(function, Compiled) else Compiled(function)
