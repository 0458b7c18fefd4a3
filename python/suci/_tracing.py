"""Calls a function with symbols, along every path through it."""

import os
import sys
import threading
import traceback
from contextlib import contextmanager
from functools import wraps
from typing import Any, Callable, Iterator

import numpy as np

from . import _elementwise, _linear_algebra, _rearranging, _reductions  # noqa: F401 (They add the rules.)
from ._errors import InputError
from ._symbols import FUNCTIONS, Nodes, Trace, Unrecordable, holds_symbols, is_library
from ._tables import interpolant
from ._twins import Twins

MOST_PATHS = 1024
_tracing = threading.RLock()


def _as_array(copies: bool) -> Callable[..., Any]:
    def rule(trace: Trace, given: Any, dtype: Any = None, ndmin: int = 0, copy: bool = copies) -> Any:
        symbols = trace.symbols(given)
        symbols = symbols.reshape((1,) * (ndmin - symbols.ndim) + symbols.shape)
        return symbols.copy() if copy else symbols
    return rule


def _redirected() -> list[tuple[Any, str, Any]]:
    """NumPy hands no call on for symbols in a list, nor in an array of objects such as `lambdify` makes."""
    rules = [(np, "array", _as_array(True)), (np, "asarray", _as_array(False))]
    rules += [(np.linalg, name, FUNCTIONS[getattr(np.linalg, name)]) for name in ("solve", "inv", "det")]
    if splines := sys.modules.get("scipy.interpolate"):
        for name in ("interp1d", "PPoly", "BSpline", "UnivariateSpline"):
            owner = next(kind for kind in getattr(splines, name).__mro__ if "__call__" in vars(kind))
            rules.append((owner, "__call__", interpolant(owner.__call__)))
    return rules


_MAKING = "zeros empty ones full eye identity zeros_like empty_like ones_like full_like array".split()


@contextmanager
def _redirecting(trace: Trace, makes_symbols: bool) -> Iterator[dict[int, Any]]:
    """Yields each function's replacement. Calls without symbols, such as those of other threads, stay NumPy's own."""
    def either(plain: Any, rule: Any, makes: bool) -> Any:
        @wraps(plain)
        def call(*args: Any, **kwargs: Any) -> Any:
            if threading.get_ident() not in owner:
                return plain(*args, **kwargs)
            if rule and holds_symbols(args):
                is_spline = plain.__name__ == "__call__"  # It may refuse a stand-in, and always gives floats.
                return trace.follow((lambda *_, **__: None) if is_spline else plain, rule, args, kwargs)
            made = plain(*args, **kwargs)
            if not makes or holds_symbols(made) or made.dtype != float or is_library(sys._getframe(1)):
                return made
            return trace.symbols(np.zeros_like(made) if "empty" in plain.__name__ else made)
        return call

    owner = [threading.get_ident()]
    rules = {(np, name): None for name in _MAKING if makes_symbols}
    rules.update({(module, name): rule for module, name, rule in _redirected()})
    plains = {place: getattr(*place) for place in rules}
    try:
        for place, rule in rules.items():
            setattr(*place, either(plains[place], rule, makes_symbols and place[1] in _MAKING))
        yield {id(plain): getattr(*place) for place, plain in plains.items()}
    finally:
        owner.clear()
        for place, plain in plains.items():
            setattr(*place, plain)


def _refuse_what_was_caught() -> None:
    """With numbers there would have been no exception, so the function has taken a path that it never takes."""
    for error in Unrecordable.made:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        is_inside_numpy = frames[0].f_code.co_filename == frames[-1].f_code.co_filename
        if not is_library(frames[0]) or (is_inside_numpy and not error.is_probe):
            error.args = (f"it catches an exception that only symbols cause, where {error}",)
            raise error


def _explore(trace: Trace, call: Callable[[], Any]) -> Nodes:
    """Follows each path through the function's decisions, and joins their results."""
    paths = 0

    def follow(outcomes: list[bool]) -> Nodes:
        nonlocal paths
        if (paths := paths + 1) > MOST_PATHS:
            raise Unrecordable(f"it has over {MOST_PATHS} paths through its ifs; use np.where, np.maximum or np.clip")
        trace.outcomes, trace.decisions = outcomes, {}
        outputs, truths = trace.nodes(call()).flatten(), list(trace.decisions)
        _refuse_what_was_caught()
        for k in reversed(range(len(outcomes), len(truths))):
            otherwise = follow(outcomes + [True] * (k - len(outcomes)) + [False])
            outputs = trace.apply("where", *map(trace.wrap, (truths[k], outputs, otherwise))).ids
        return outputs

    return follow([])


def _refusal(error: Exception) -> InputError:
    cause: Any = next((one for one in (error, error.__cause__, error.__context__) if isinstance(one, Unrecordable)),
                      f"it fails on symbols ({error}); use NumPy's functions, and np.where to pick by the motion")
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


def outputs_of(trace: Trace, call: Callable[..., Any], function: Any, as_twin: bool) -> Nodes:
    """`call` gets the function, and what makes twins of its arguments. Raises `InputError`, with the user's line.

    As a twin, the function can fill new arrays and read tables. Its plain arrays then cannot be passed to libraries.
    """
    try:
        with _tracing, _redirecting(trace, as_twin) as replaced:
            Unrecordable.made.clear()
            twin: Any = Twins(trace, replaced) if as_twin else lambda value: value
            own = twin(function)
            own = vars(own).get("__call__", own) if as_twin and hasattr(own, "__dict__") else own
            return _explore(trace, lambda: call(own, twin))
    except Exception as error:
        raise _refusal(error) from error
