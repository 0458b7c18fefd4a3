"""Arrays of symbols, which note in a graph what NumPy does to them."""

import sys
from typing import Any, Callable, Iterator, Optional

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from . import _core

Nodes = NDArray[np.intc]
ZERO, ONE = 0, 1  # The graph's first two nodes.

UFUNCS: dict[str, Callable[..., Any]] = {}
FUNCTIONS: dict[Any, Callable[..., Any]] = {}


class Unrecordable(TypeError):
    """Its text is the cause and the remedy."""


class Trace:
    """A graph, and the way that one call takes through the function's ``if``s."""

    def __init__(self, dofs: int) -> None:
        self.graph = _core.Graph(dofs)
        self.outcomes: list[bool] = []
        self.decisions: dict[int, bool] = {}

    def wrap(self, nodes: Any) -> "Symbols":
        nodes = np.asarray(nodes, np.intc)
        return SymbolArray(self, nodes) if nodes.ndim else Symbols(self, nodes)

    def nodes(self, given: Any) -> Nodes:
        """Of symbols, numbers, or any nesting of both."""
        if isinstance(given, Symbols):
            return given.ids
        if isinstance(given, (list, tuple)) and len(given) > 0:
            return np.stack([self.nodes(item) for item in given])
        array = np.asarray(given)
        if array.dtype == object and array.ndim > 0:
            return self.nodes(list(array))
        if array.dtype == object and isinstance(array[()], Symbols):
            return self.nodes(array[()])
        if array.dtype.kind == "c":
            raise Unrecordable("it uses complex numbers; write their two parts")
        return self.graph.numbers(array.astype(float).ravel(), False).reshape(array.shape)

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

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **others: Any) -> Any:
        name = ufunc.__name__ + ("" if method == "__call__" else f".{method}")
        if name not in UFUNCS or (others and method == "__call__"):
            raise Unrecordable(f"it calls np.{name}, which cannot be recorded; write it with other functions")
        result = UFUNCS[name](self.trace, *inputs, **others)
        # A number that is added to in place is replaced, as a float is.
        if out is None or out[0].ndim == 0:
            return result
        out[0][...] = result
        return out[0]

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in FUNCTIONS:
            raise Unrecordable(f"it calls np.{function.__name__}, which cannot be recorded; "
                               "write it with other functions")
        return FUNCTIONS[function](self.trace, *args, **kwargs)

    def __bool__(self) -> bool:
        if self.ids.size != 1:
            raise Unrecordable("it asks for the truth of a whole array; use np.where, any() or all()")
        return self.trace.decide(int(self.trace.apply("where", self, 1, 0).ids.item()))

    def __float__(self) -> float:
        raise Unrecordable("it needs a plain number, as math.sin and an array from np.zeros do; "
                           "use np.sin, and np.zeros_like(u) or a list")

    def __index__(self) -> int:
        raise Unrecordable("it takes a whole number from the motion; use np.where or np.interp")

    def astype(self, _: Any) -> "Symbols":
        return self.trace.wrap(self.ids.copy())

    def __getattr__(self, name: str) -> Any:
        """Array methods are NumPy's functions. Its arrays of objects also call ``x.sin()`` for np.sin."""
        function = getattr(np, name, None)
        if name in ("reshape", "flatten", "transpose", "item"):
            return lambda *args: self.trace.wrap(getattr(self.ids, name)(*args))
        if name.startswith("_") or not callable(function):
            raise AttributeError(name)
        return lambda *args, **kwargs: function(self, *args, **kwargs)


class SymbolArray(Symbols):
    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Symbols]:
        return map(self.trace.wrap, self.ids)

    def __getitem__(self, index: Any) -> Symbols:
        if isinstance(index, Symbols):
            raise Unrecordable("it picks entries by a mask from the motion; use np.where")
        return self.trace.wrap(self.ids[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Symbols):
            if np.ndim(value) > 0:
                raise Unrecordable("it assigns an array through a mask from the motion; use np.where")
            index, value = ..., self.trace.apply("where", index, value, self)
        self.ids[index] = self.trace.nodes(value)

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
