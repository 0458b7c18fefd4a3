"""Records a user's function once, so that it can run as machine code."""

import sys
import threading
from functools import update_wrapper
from typing import Any, Callable, NamedTuple, Optional, Sequence

import numpy as np

from . import _core
from ._arguments import Array, bound
from ._errors import InputError
from ._parameters import choices_of_parameters, leaves_of, numbers_of, shapes_of, with_leaves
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
            slack = ROUNDING * np.abs(np.nan_to_num(found)).max(initial=0)
            for noise in (ROUNDING, -ROUNDING):
                if not (gaps <= slack).all():
                    slack = slack + np.abs(self.graph.evaluate(self.outputs, t, u, v, noise) - found)
            return bool((gaps <= slack).all())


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

    def record(self, form: Form, t0: float, u0: Array, v0: Array, args: tuple[Any, ...]) -> Recording:
        """The last recording serves again, unless something that is no parameter of it has changed."""
        def plain(t: float, u: Array, v: Array) -> Any:
            own = [one.copy() if form.dofs is None else one[list(form.dofs)] for one in (u, v)[:form.states]]
            return form.call(self.function, t0 + t, *own, *args)

        leaves = [float(t0), *leaves_of(args)]
        # A graph holds the numbers of its latest run, so threads cannot share one.
        key = (threading.get_ident(), form, u0.size, shapes_of(args))
        samples = [(0.0, u0, v0), (0.37, _beside(u0, 1), _beside(v0, 2))]
        kept = self._kept.get(key)
        if kept and self._variables(leaves, kept.varying, kept.own_changes) == kept.variables:
            recording = kept.recording._replace(values=numbers_of(leaves, kept.varying), plain=plain)
            if _holds_at(recording, samples[1]):
                return recording
        *hopeful, last = choices_of_parameters(leaves, (kept.leaves, kept.varying) if kept else None)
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
                             *with_leaves(args, iter(given[1:])))

        self.recordings += 1
        return (graph, outputs_of(trace, call), np.concatenate([one.ravel() for one in parameters if one is not None]),
                numbers_of(leaves, varying))


def _holds_at(recording: Recording, point: Point) -> bool:
    try:
        with np.errstate(all="ignore"):
            return recording.agrees(*point)
    except (ArithmeticError, ValueError):
        return False


class Recorder:
    """Records the compiled functions of one problem, and keeps the checks that its run makes of them."""

    def __init__(self, t0: float, u0: Array, v0: Array, args: tuple[Any, ...]) -> None:
        self.t0, self.u0, self.v0, self.args = t0, u0, v0, args
        self.checks: dict[str, Callable[..., bool]] = {}

    def record(self, name: str, function: Compiled, form: Form, size: Optional[int] = None) -> Recording:
        recording = function.record(form, self.t0, self.u0, self.v0, self.args if form.states else ())
        if size not in (None, recording.outputs.size):
            raise InputError(f"{name} returned {recording.outputs.size} values, but {size} are needed")
        self.checks[name] = recording.agrees
        return recording

    def either(self, name: str, function: Any, form: Form, size: Optional[int] = None) -> Any:
        """A recording, or else the function with its args."""
        if isinstance(function, Compiled):
            return self.record(name, function, form, size)
        return bound(name, function, self.args if form.states else ())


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
