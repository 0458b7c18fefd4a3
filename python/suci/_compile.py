"""Records a user's function once, so that it can run as machine code."""

import sys
import threading
from functools import update_wrapper
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from . import _core
from ._arguments import Array, bound
from ._errors import InputError
from ._fingerprint import fingerprint
from ._parameters import is_parameter, leaves_of, numbers_of, shapes_of, with_leaves
from ._symbols import Nodes, Point, Trace
from ._tracing import outputs_of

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
            slack = ROUNDING * np.abs(np.nan_to_num(found)).max(initial=0)
            for noise in (ROUNDING, -ROUNDING):
                if not (gaps <= slack).all():
                    slack = slack + np.abs(self.graph.evaluate(self.outputs, t, u, v, noise) - found)
            return bool((gaps <= slack).all())


class _Way(NamedTuple):
    """Of recording. Each later one takes more functions, or others."""

    has_parameters: bool
    as_twin: bool

    def varies(self, leaf: Any) -> bool:
        return self.has_parameters and is_parameter(leaf)


_WAYS = [_Way(has_parameters, as_twin) for has_parameters in (True, False) for as_twin in (False, True)]


class _Kept(NamedTuple):
    recording: Recording
    way: _Way
    fingerprint: Any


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
        twin, method = object.__new__(Compiled), self.function.__get__(instance, owner)
        vars(twin).update(vars(self), function=method, __wrapped__=method)
        return twin

    def __reduce__(self) -> Any:
        name = getattr(self, "__qualname__", "")
        if getattr(sys.modules.get(self.__module__), name, None) is self:
            return name  # As a decorator, it has taken the function's place.
        function: Any = self.function
        if hasattr(function, "__func__") and isinstance(getattr(function.__self__, function.__name__, None), Compiled):
            return getattr, (function.__self__, function.__name__)
        own = {key: value for key, value in vars(self).items() if key in ("terminal", "direction", "action")}
        return Compiled, (function,), own

    def record(self, form: Form, span: tuple[float, float], u0: Array, v0: Array, args: tuple[Any, ...]) -> Recording:
        """The last recording serves again only if it is certain that nothing but its parameters has changed."""
        def plain(t: float, u: Array, v: Array) -> Any:
            own = [one.copy() if form.dofs is None else one[list(form.dofs)] for one in (u, v)[:form.states]]
            return form.call(self.function, t0 + t, *own, *args)

        def fingerprint_for(way: _Way) -> Any:
            return fingerprint(self.function, [leaf for leaf in leaves if not way.varies(leaf)])

        t0, leaves = span[0], leaves_of(args)
        # A graph holds the numbers of its latest run, so threads cannot share one.
        key = (threading.get_ident(), form, u0.size, shapes_of(args))
        kept = self._kept.get(key)
        if kept and kept.fingerprint is not None and kept.fingerprint == fingerprint_for(kept.way):
            recording = kept.recording._replace(values=numbers_of([t0, *filter(kept.way.varies, leaves)]), plain=plain)
            recording.graph.set(recording.parameters, recording.values)
            return recording
        samples = [(0.0, u0, v0), (0.3719 * min(span[1] - t0, 1), _beside(u0, 1), _beside(v0, 2))]
        ways = ([kept.way] if kept and kept.way in _WAYS[1:-1] else []) + _WAYS
        for count, way in enumerate(ways, 1):
            before = fingerprint_for(way)
            try:
                recording = Recording(*self._trace(form, samples, t0, args, way), plain)
                break
            except InputError:
                if count == len(ways):
                    raise
        if _differs_at(recording, samples[1]):
            raise InputError(f"{getattr(self, '__name__', 'this function')} cannot be compiled: it gives other values "
                             "for symbols than for numbers; it may test their type, catch an exception or be random")
        self._kept[key] = _Kept(recording, way, before)
        return recording

    def _trace(self, form: Form, samples: list[Point], t0: float, args: tuple[Any, ...],
               way: _Way) -> tuple[_core.Graph, Nodes, Nodes, Array]:
        size, leaves = samples[0][1].size, leaves_of(args)
        trace = Trace(size, samples)
        graph, dofs = trace.graph, np.arange(size) if form.dofs is None else np.array(form.dofs)
        start = graph.numbers(np.array([t0]), True)
        parameters = [graph.numbers(np.ravel(leaf), True).reshape(np.shape(leaf)) if way.varies(leaf) else None
                      for leaf in leaves]
        t = trace.wrap(graph.apply("add", graph.inputs(np.array([2 * size])), start)[0], is_python=True)
        motion = [graph.inputs(2 * dofs + k) for k in range(form.states)]

        def call(function: Any, twin: Any) -> Any:
            given = (leaf if nodes is None else trace.wrap(nodes.copy(), is_python=type(leaf) is float)
                     for leaf, nodes in zip(leaves, parameters))
            own = with_leaves(args, given) if way.has_parameters else args
            return form.call(function, t, *(trace.wrap(nodes.copy()) for nodes in motion), *map(twin, own))

        outputs = outputs_of(trace, call, self.function, way.as_twin)
        self.recordings += 1
        return (graph, outputs, np.concatenate([start, *(one.ravel() for one in parameters if one is not None)]),
                numbers_of([t0, *filter(way.varies, leaves)]))


def _differs_at(recording: Recording, point: Point) -> bool:
    """The motion may never come there, so it tells nothing if the function has no value."""
    try:
        with np.errstate(all="ignore"):
            values = np.ravel(recording.plain(*point)).astype(float)
            return bool(np.isfinite(values).all()) and not recording.agrees(*point)
    except (ArithmeticError, LookupError, ValueError, TypeError):
        return False


class Recorder:
    """Records the compiled functions of one problem, and keeps the checks that its run makes of them."""

    def __init__(self, span: tuple[float, float], u0: Array, v0: Array, args: tuple[Any, ...]) -> None:
        self.span, self.t0, self.u0, self.v0, self.args = span, span[0], u0, v0, args
        self.checks: dict[str, Callable[..., bool]] = {}
        self.functions: list[Any] = []

    def fingerprint(self) -> Any:
        return fingerprint(self.functions, self.args)

    def record(self, name: str, function: Compiled, form: Form, size: Optional[int] = None) -> Recording:
        recording = function.record(form, self.span, self.u0, self.v0, self.args if form.states else ())
        if size not in (None, recording.outputs.size):
            raise InputError(f"{name} returned {recording.outputs.size} values, but {size} are needed")
        self.checks[name] = recording.agrees
        self.functions.append(function.function)
        return recording

    def either(self, name: str, function: Any, form: Form, size: Optional[int] = None) -> Any:
        """A recording, or else the function with its args."""
        if isinstance(function, Compiled):
            return self.record(name, function, form, size)
        return bound(name, function, self.args if form.states else ())


def compile(function: Callable[..., Any]) -> Compiled:
    """Marks a function to be recorded and run as machine code, with exact tangents and located kinks.

    It may be f, a mass, an event, a load's signal or a constraint of either kind. It is called with symbolic arrays,
    once for each path through its branches. Floats and arrays of floats among `args` stay parameters, so other values
    need no new recording. What cannot be recorded raises `InputError`, with the line and a remedy. During a run, the
    result is compared with the function itself, and a difference ends the run as a failure.
    """
    if not callable(function):
        raise TypeError(f"compile needs a function, not {type(function).__name__}")
    return function if isinstance(function, Compiled) else Compiled(function)
