"""Arrays of symbols, which note in a graph what NumPy does to them."""

import sys
from typing import Any, Callable, Iterator, NoReturn, Optional, Sequence

import numpy as np
from numpy import asarray  # np.asarray itself takes symbols during a recording.
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from . import _core
from ._arguments import Array

Nodes = NDArray[np.intc]
Point = tuple[float, Array, Array]  # t, u and v.
ZERO, ONE = 0, 1  # The graph's first two nodes.

# The rules. Each takes the trace, and then NumPy's arguments.
UFUNCS: dict[str, Callable[..., Any]] = {}
FUNCTIONS: dict[Any, Callable[..., Any]] = {}


class Unrecordable(TypeError):
    """Its text is the cause and the remedy."""

    place = ""  # For one that shows only after the user's function has returned.


def holds_symbols(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.dtype == object and any(map(holds_symbols, given.flat))
    return isinstance(given, Symbols) or (isinstance(given, (list, tuple)) and any(map(holds_symbols, given)))


def _refuse_function(name: str) -> NoReturn:
    raise Unrecordable(f"it calls {name}, which cannot be recorded; write it with other functions")


class Trace:
    """A graph, and the way that one call takes through the function's ``if``s."""

    def __init__(self, dofs: int, samples: Sequence[Point]) -> None:
        self.graph = _core.Graph(dofs)
        self.samples = samples
        self.outcomes: list[bool] = []
        self.decisions: dict[int, bool] = {}

    def wrap(self, nodes: Any) -> "Symbols":
        nodes = asarray(nodes, np.intc)
        return SymbolArray(self, nodes) if nodes.ndim else Symbols(self, nodes)

    def nodes(self, given: Any) -> Nodes:
        """Of symbols, numbers, or any nesting of both."""
        if isinstance(given, Symbols):
            return given.ids
        if holds_symbols(given):
            is_one = isinstance(given, np.ndarray) and given.ndim == 0
            return self.nodes(given[()]) if is_one else np.stack([self.nodes(item) for item in given])
        array = asarray(given)
        if array.dtype.kind == "c":
            raise Unrecordable("it uses complex numbers; write their two parts")
        if array.dtype.kind == "O" and None in array.ravel().tolist():
            raise Unrecordable("it gives None where a number is needed; a return may be missing")
        return self.graph.numbers(array.astype(float).ravel(), False).reshape(array.shape)

    def symbols(self, given: Any) -> Any:
        return self.wrap(self.nodes(given))

    def sample(self, given: Any) -> Array:
        """The values at each of the samples."""
        ids = self.nodes(given)
        return np.stack([self.graph.evaluate(ids.ravel(), *point, 0).reshape(ids.shape) for point in self.samples])

    def apply(self, name: str, *operands: Any) -> "Symbols":
        ids = np.broadcast_arrays(*map(self.nodes, operands))
        flat = [one.ravel() for one in ids]
        made = self.graph.choose(*flat) if name == "where" else self.graph.apply(name, flat[0], flat[-1])
        return self.wrap(made.reshape(ids[0].shape))

    def decide(self, truth: int) -> bool:
        if truth in (ZERO, ONE):
            return truth == ONE
        if truth not in self.decisions:
            if len(self.decisions) >= 100:
                raise Unrecordable("it makes over 100 decisions; use np.where, or a fixed number of iterations")
            count = len(self.decisions)
            self.decisions[truth] = self.outcomes[count] if count < len(self.outcomes) else True
        return self.decisions[truth]


class Symbols(NDArrayOperatorsMixin):
    """One symbol. NumPy must not take it for a sequence, so arrays have a class of their own."""

    __hash__ = None  # type: ignore[assignment]
    dtype = np.dtype(float)

    def __init__(self, trace: Trace, ids: Nodes) -> None:
        self.trace, self.ids = trace, ids

    shape = property(lambda self: self.ids.shape)
    ndim = property(lambda self: self.ids.ndim)
    size = property(lambda self: self.ids.size)
    T = property(lambda self: self.trace.wrap(self.ids.T))
    real = property(lambda self: self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **others: Any) -> Any:
        if any(isinstance(one, Selection) for one in inputs):
            return NotImplemented
        name = ufunc.__name__ + ("" if method == "__call__" else f".{method}")
        chosen = others.pop("where", True) if method == "__call__" and out else True
        if name not in UFUNCS or (others and method == "__call__"):
            _refuse_function(("np." if hasattr(np, ufunc.__name__) else "") + name)
        result = UFUNCS[name](self.trace, *inputs, **others)
        if chosen is not True:
            result = self.trace.apply("where", chosen, result, out[0])
        # A number that is added to in place is replaced, as a float is.
        if out is None or out[0].ndim == 0:
            return result
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in FUNCTIONS:
            _refuse_function(f"{function.__module__.replace('numpy', 'np')}.{function.__name__}")
        return FUNCTIONS[function](self.trace, *args, **kwargs)

    def __bool__(self) -> bool:
        if self.ids.size != 1:
            raise Unrecordable("it asks for the truth of a whole array; use np.where, any() or all()")
        return self.trace.decide(int(self.trace.apply("where", self, 1, 0).ids.item()))

    def __float__(self) -> float:
        raise Unrecordable("it needs a plain number, as math.sin and an array from np.zeros do; "
                           "use np.sin, and np.zeros_like(u) or a list")

    def __index__(self) -> int:
        raise Unrecordable("it takes a whole number from the motion; use np.floor, np.where or np.interp")

    def __round__(self, decimals: int = 0) -> Any:
        return FUNCTIONS[np.round](self.trace, self, decimals)

    def astype(self, dtype: Any) -> Any:
        kind = np.dtype(dtype).kind
        return self != 0 if kind == "b" else np.trunc(self) if kind in "iu" else self.trace.wrap(self.ids.copy())

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return FUNCTIONS[np.clip](self.trace, self, min, max)

    def __getattr__(self, name: str) -> Any:
        """Array methods are NumPy's functions. Its arrays of objects also call ``x.sin()`` for np.sin."""
        function = getattr(np, name, None)
        if name in ("reshape", "flatten", "transpose", "item"):
            return lambda *args, **kwargs: self.trace.wrap(getattr(self.ids, name)(*args, **kwargs))
        if name.startswith("_") or not callable(function):
            raise AttributeError(name)
        return lambda *args, **kwargs: function(self, *args, **kwargs)


class SymbolArray(Symbols):
    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Symbols]:
        return map(self.trace.wrap, self.ids)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Symbols):
            caller = sys._getframe(1)
            return Selection(self, self._mask(index), f"{caller.f_code.co_filename}:{caller.f_lineno}: ")
        return self.trace.wrap(self.ids[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Symbols):
            mask = self._mask(index)
            index, value = ..., self.trace.apply("where", mask, _in_full(value, mask), self)
        self.ids[index] = self.trace.nodes(value)

    def _mask(self, index: Symbols) -> Any:
        if index.ndim == 0 or index.shape != self.shape[:index.ndim]:
            _refuse_mask()
        return self.trace.wrap(index.ids.reshape(index.shape + (1,) * (self.ndim - index.ndim)).copy())

    def fill(self, value: Any) -> None:
        self[...] = value

    def tolist(self) -> Any:
        return self.__array__().tolist()

    def __array__(self, dtype: Optional[Any] = None, copy: Optional[bool] = None) -> NDArray[Any]:
        # SciPy leaves a product to its right operand only if that looks like one object.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            return np.empty((), object)
        if dtype not in (None, object):
            raise Unrecordable("it converts symbols to floats; leave out dtype, and start from np.zeros_like(u)")
        array = np.empty(self.ids.shape, object)
        for place in np.ndindex(array.shape):
            array[place] = self[place]
        return array


def _refuse_mask(place: str = "") -> NoReturn:
    error = Unrecordable("it picks entries by the motion, and does more than sum them or put them back; use np.where")
    error.place = place
    raise error


def _in_full(value: Any, mask: Symbols) -> Any:
    """What goes with the entries under a mask, for all entries."""
    if isinstance(value, Selection) and np.array_equal(value.mask.ids, mask.ids):
        return value.values
    return value if np.ndim(value) == 0 else _refuse_mask()


class Selection(NDArrayOperatorsMixin):
    """``x[mask]``. Its length changes with the motion, so it works on all entries, and the mask chooses at the end."""

    def __init__(self, values: Symbols, mask: Symbols, place: str) -> None:
        self.values, self.mask, self.place = values.trace.wrap(values.ids.copy()), mask, place

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **others: Any) -> Any:
        if method != "__call__" or others or ufunc.signature:
            _refuse_mask()
        result = Selection(ufunc(*(_in_full(one, self.mask) for one in inputs)), self.mask, self.place)
        if out is None:
            return result
        out[0].values = result.values
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return self.sum() if function is np.sum and len(args) == 1 and not kwargs else _refuse_mask()

    def sum(self) -> Any:
        return self.mask.trace.apply("where", self.mask, self.values, 0).sum()

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _refuse_mask(self.place)

    __len__ = __iter__ = __bool__ = __getitem__ = __array__
