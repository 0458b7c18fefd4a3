"""Records a user's function once, so that it can run as machine code."""

import os
import threading
import traceback
from contextlib import contextmanager
from typing import Any, Callable, Iterator, NamedTuple, Optional, Sequence

import numpy as np

from . import _core
from ._arguments import Array
from ._errors import InputError
from ._rules import solve
from ._symbols import Nodes, Symbols, Trace, Unrecordable

MOST_PATHS = 1024
_recording = threading.RLock()


class Recording(NamedTuple):
    graph: _core.Graph
    outputs: Nodes


class _Kept(NamedTuple):
    recording: Recording
    start: Nodes
    arguments: list[Optional[Nodes]]
    args: tuple[Any, ...]


@contextmanager
def _solving_symbols(trace: Trace) -> Iterator[None]:
    """``np.array([[x, y], ...])`` holds symbols as objects, and NumPy hands no solve with that on."""
    plain = np.linalg.solve

    def either(a: Any, b: Any) -> Any:
        has_objects = any(isinstance(one, Symbols) or np.asarray(one).dtype == object for one in (a, b))
        return solve(trace, a, b) if has_objects else plain(a, b)

    np.linalg.solve = either
    try:
        yield
    finally:
        np.linalg.solve = plain


def _explore(trace: Trace, call: Callable[[], Any]) -> Nodes:
    """Follows each path through the function's decisions, and joins their results."""
    paths = 0

    def follow(outcomes: list[bool]) -> Nodes:
        nonlocal paths
        if (paths := paths + 1) > MOST_PATHS:
            raise Unrecordable(f"it has over {MOST_PATHS} paths through its ifs; use np.where, np.maximum or np.clip")
        trace.outcomes, trace.decisions = outcomes, {}
        outputs, truths = trace.nodes(call()).ravel(), list(trace.decisions)
        for k in reversed(range(len(outcomes), len(truths))):
            otherwise = follow(outcomes + [True] * (k - len(outcomes)) + [False])
            outputs = trace.apply("where", *map(trace.wrap, (truths[k], outputs, otherwise))).ids
        return outputs

    return follow([])


def _refusal(error: Exception) -> InputError:
    cause = next((one for one in (error, error.__cause__, error.__context__) if isinstance(one, Unrecordable)), None)
    libraries = tuple(os.path.dirname(file) + os.sep for file in (__file__, np.__file__)) + ("<__array",)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(libraries)]
    place = f"{frames[-1].filename}:{frames[-1].lineno}: " if frames else ""
    reason = cause or (f"it fails on symbols ({error}); use NumPy's functions, and np.zeros_like(u) for an array to "
                       "fill")
    return InputError(f"{place}this function cannot be compiled: {reason}")


def _may_vary(value: Any) -> bool:
    return isinstance(value, float) or (isinstance(value, np.ndarray) and value.dtype.kind == "f")


class Compiled:
    """A function that `solve` records. Called directly, it is the function itself."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__dict__.update(getattr(function, "__dict__", {}))
        self.function = function
        self.recordings = 0
        """How often it has been recorded."""
        self._kept: dict[Any, _Kept] = {}

    def __call__(self, *given: Any) -> Any:
        return self.function(*given)

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.function,)

    def record(self, t0: float, states: Sequence[Array], args: tuple[Any, ...],
               dofs: Optional[list[int]] = None) -> Recording:
        """For ``function(t, *states, *args)``, with its time counted from t0. The states are u, or u and v."""
        # A recording takes its numbers from the latest args, so threads cannot share one.
        key = (threading.get_ident(), tuple(map(len, states)), dofs and tuple(dofs),
               tuple(np.shape(one) if _may_vary(one) else None for one in args))
        kept = self._kept.get(key)
        if kept and all(nodes is not None or new is old or (np.isscalar(new) and new == old)
                        for nodes, new, old in zip(kept.arguments, args, kept.args)):
            for nodes, value in zip([kept.start, *kept.arguments], [t0, *args]):
                if nodes is not None:
                    kept.recording.graph.set(nodes.ravel(), np.ravel(value))
            if self._still_holds(kept.recording, t0, states, args, dofs):
                return kept.recording
        with _recording:
            try:
                kept = self._record(t0, states, args, dofs, True)
            except InputError:
                if not any(map(_may_vary, args)):
                    raise
                kept = self._record(t0, states, args, dofs, False)
        self._kept[key] = kept
        return kept.recording

    def _record(self, t0: float, states: Sequence[Array], args: tuple[Any, ...], dofs: Optional[list[int]],
                args_vary: bool) -> _Kept:
        size = len(states[0]) if states else 0
        trace = Trace(size)
        graph, own = trace.graph, np.arange(size) if dofs is None else np.array(dofs)
        start = graph.numbers(np.array([t0]), True)
        t = trace.wrap(graph.inputs(np.array([2 * size]))[0]) + trace.wrap(start[0])
        motion = [graph.inputs(2 * own + k) for k in range(len(states))]
        arguments = [graph.numbers(np.ravel(one), True).reshape(np.shape(one)) if args_vary and _may_vary(one) else None
                     for one in args]

        def call() -> Any:
            return self.function(t, *(trace.wrap(nodes.copy()) for nodes in motion),
                                 *(one if nodes is None else trace.wrap(nodes.copy())
                                   for one, nodes in zip(args, arguments)))

        self.recordings += 1
        try:
            with _solving_symbols(trace):
                return _Kept(Recording(graph, _explore(trace, call)), start, arguments, args)
        except Exception as error:
            raise _refusal(error) from error

    def agrees(self, recording: Recording, t0: float, t: float, states: Sequence[Array], args: tuple[Any, ...],
               dofs: Optional[list[int]], share: float = 1e-10) -> bool:
        """Whether the recording gives what the function does at t0 + t, within a share of the largest result."""
        own = [one.copy() if dofs is None else one[dofs] for one in states]
        expected = np.ravel(self.function(t0 + t, *own, *args))
        found = recording.graph.evaluate(recording.outputs, t, *(list(states) * 2 + [np.zeros(0)] * 2)[:2])
        slack = share * np.abs(expected).max(initial=0)
        return expected.shape == found.shape and bool(np.allclose(found, expected, 0, slack))

    def _still_holds(self, recording: Recording, t0: float, states: Sequence[Array], args: tuple[Any, ...],
                     dofs: Optional[list[int]]) -> bool:
        """A variable that it reads may have changed since. Away from the start, more of them show."""
        moved = [one + (0.1 * np.abs(one) + 0.03) * np.sin(np.arange(one.size) + k + 1) for k, one in enumerate(states)]
        try:
            with np.errstate(all="ignore"):
                return self.agrees(recording, t0, 0.37, moved, args, dofs)
        except (ArithmeticError, ValueError):
            return False


def compile(function: Callable[..., Any]) -> Compiled:
    """Marks f, or a constraint, to be recorded and run as machine code, with exact tangents and located kinks.

    It is called with symbolic arrays, once for each path through its ``if``s. Floats and arrays of floats among `args`
    stay parameters, so other values need no new recording. What cannot be recorded raises `InputError`, with the
    line and a remedy. During a run, the result is compared with the function itself, and a difference is a warning.
    """
    if not callable(function):
        raise TypeError(f"compile needs a function, not {type(function).__name__}")
    return function if isinstance(function, Compiled) else Compiled(function)
