"""Calls a function with symbols, along every path through it."""

import os
import threading
import traceback
from contextlib import contextmanager
from functools import wraps
from typing import Any, Callable, Iterator

import numpy as np

from . import _elementwise, _linear_algebra, _rearranging, _reductions  # noqa: F401 (They add the rules.)
from ._errors import InputError
from ._symbols import FUNCTIONS, Nodes, Trace, Unrecordable, holds_symbols

MOST_PATHS = 1024
_tracing = threading.RLock()


def _as_array(copies: bool) -> Callable[..., Any]:
    def rule(trace: Trace, given: Any, dtype: Any = float, ndmin: int = 0, copy: bool = copies) -> Any:
        symbols = trace.symbols(given)
        symbols = symbols.reshape((1,) * (ndmin - symbols.ndim) + symbols.shape)
        return symbols.astype(dtype) if copy or np.dtype(dtype).kind in "biu" else symbols
    return rule


# NumPy hands no call on for symbols in a list, nor in an array of objects such as `lambdify` makes.
_REDIRECTED = [(np, "array", _as_array(True)), (np, "asarray", _as_array(False))] + [
    (np.linalg, name, FUNCTIONS[getattr(np.linalg, name)]) for name in ("solve", "inv", "det")]


@contextmanager
def _redirecting(trace: Trace) -> Iterator[None]:
    """Calls without symbols, such as those of other threads, stay NumPy's own."""
    def either(plain: Any, rule: Any) -> Any:
        @wraps(plain)
        def call(*args: Any, **kwargs: Any) -> Any:
            takes = threading.get_ident() in owner and holds_symbols(args)
            return rule(trace, *args, **kwargs) if takes else plain(*args, **kwargs)
        return call

    owner = [threading.get_ident()]
    plains = [getattr(module, name) for module, name, _ in _REDIRECTED]
    try:
        for (module, name, rule), plain in zip(_REDIRECTED, plains):
            setattr(module, name, either(plain, rule))
        yield
    finally:
        owner.clear()
        for (module, name, _), plain in zip(_REDIRECTED, plains):
            setattr(module, name, plain)


def _explore(trace: Trace, call: Callable[[], Any]) -> Nodes:
    """Follows each path through the function's decisions, and joins their results."""
    paths = 0

    def follow(outcomes: list[bool]) -> Nodes:
        nonlocal paths
        if (paths := paths + 1) > MOST_PATHS:
            raise Unrecordable(f"it has over {MOST_PATHS} paths through its ifs; use np.where, np.maximum or np.clip")
        trace.outcomes, trace.decisions = outcomes, {}
        outputs, truths = trace.nodes(call()).flatten(), list(trace.decisions)
        for k in reversed(range(len(outcomes), len(truths))):
            otherwise = follow(outcomes + [True] * (k - len(outcomes)) + [False])
            outputs = trace.apply("where", *map(trace.wrap, (truths[k], outputs, otherwise))).ids
        return outputs

    return follow([])


def _refusal(error: Exception) -> InputError:
    cause: Any = next((one for one in (error, error.__cause__, error.__context__) if isinstance(one, Unrecordable)),
                      f"it fails on symbols ({error}); use NumPy's functions, np.where to pick by the motion, and "
                      "np.zeros_like(u) for an array to fill")
    place, library = getattr(cause, "place", ""), ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        package, file = frame.f_globals.get("__name__") or "", frame.f_code.co_filename
        if package.startswith(("numpy.", "scipy.")) or file.startswith((os.path.dirname(__file__), "<__array")):
            library = library or package.split("._")[0]
        else:
            place, library = f"{file}:{line}: ", ""
    if library.startswith("scipy.") and library != "scipy.sparse":
        cause = f"it calls {library}; use NumPy's functions, such as np.interp and np.linalg.solve"
    return InputError(f"{place}this function cannot be compiled: {cause}")


def outputs_of(trace: Trace, call: Callable[[], Any]) -> Nodes:
    """Raises `InputError`, with the user's line and a remedy, for what cannot be recorded."""
    try:
        with _tracing, _redirecting(trace):
            return _explore(trace, call)
    except Exception as error:
        raise _refusal(error) from error
