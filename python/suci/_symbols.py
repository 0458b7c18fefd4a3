"""Arrays of symbols, which note in a graph what NumPy does to them."""

import sys
from contextlib import contextmanager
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
FLOAT = np.dtype(float)

# The rules. Each takes the trace, and then NumPy's arguments.
UFUNCS: dict[str, Callable[..., Any]] = {}
FUNCTIONS: dict[Any, Callable[..., Any]] = {}


class Unrecordable(TypeError):
    """Its text is the cause and the remedy."""

    place = ""  # For one that shows only after the user's function has returned.
    made: list["Unrecordable"] = []  # During one recording, to tell if the function has caught any.

    def __init__(self, cause: str, is_probe: bool = False) -> None:
        """NumPy may `probe` for what a symbol lacks, and go on without it."""
        super().__init__(cause)
        self.is_probe = is_probe
        self.made.append(self)


def is_library(frame: Any) -> bool:
    return str(frame.f_globals.get("__name__")).startswith(("numpy.", "scipy.", "suci."))


def holds_symbols(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.dtype == object and any(map(holds_symbols, given.flat))
    return isinstance(given, Symbols) or (isinstance(given, (list, tuple)) and any(map(holds_symbols, given)))


def _refuse_function(name: str) -> NoReturn:
    raise Unrecordable(f"it calls {name}, which cannot be recorded; write it with other functions")


def _stand_in(given: Any) -> Any:
    """Numbers of the same type and shape."""
    if isinstance(given, Symbols):
        ones = np.ones(given.shape, given.dtype)
        return ones.item() if given.is_python else ones[()]
    if holds_symbols(given) or type(given) in (list, tuple):
        return (tuple if type(given) is tuple else list)(map(_stand_in, given)) if np.iterable(given) else 1.0
    return given.copy() if isinstance(given, np.ndarray) and given.dtype != FLOAT else given


def _is_double(given: Any) -> bool:
    return type(given) in (int, float) or (hasattr(given, "dtype") and given.dtype == FLOAT)


def _is_whole(given: Any) -> bool:
    if type(given) in (list, tuple):
        return all(map(_is_whole, given))
    return not isinstance(given, float) and getattr(getattr(given, "dtype", None), "kind", "i") in "biu"


def _rule_for_type(name: str, kind: str) -> Optional[Callable[..., Any]]:
    if kind == "i" and name.startswith("bitwise_"):
        raise Unrecordable("it takes the bits of integers; use booleans, or // and %")
    if kind == "i" and name == "invert":
        return lambda trace, x: -1 - trace.symbols(x)
    return UFUNCS["logical_or"] if kind == "b" and name == "add" else None


# Of real numbers, these give booleans or integers.
_TYPED = frozenset("less less_equal greater greater_equal equal not_equal signbit isnan isfinite isclose any all "
                   "reduce accumulate logical_and logical_or logical_xor logical_not count_nonzero searchsorted "
                   "where".split())


class Trace:
    """A graph, and the way that one call takes through the function's ``if``s."""

    def __init__(self, dofs: int, samples: Sequence[Point]) -> None:
        self.graph = _core.Graph(dofs)
        self.samples = samples
        self.outcomes: list[bool] = []
        self.decisions: dict[int, bool] = {}
        self.is_in_rule = False

    def wrap(self, nodes: Any, dtype: Any = FLOAT, is_python: bool = False) -> "Symbols":
        nodes = asarray(nodes, np.intc)
        return (SymbolArray if nodes.ndim else Symbols)(self, nodes, dtype, is_python)

    @contextmanager
    def in_rule(self, is_in: bool) -> Iterator[None]:
        was_in, self.is_in_rule = self.is_in_rule, is_in
        try:
            yield
        finally:
            self.is_in_rule = was_in

    def follow(self, function: Any, rule: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        """Rules work on real numbers. NumPy itself, on stand-ins, tells the type that their result is then cast to."""
        if self.is_in_rule:
            return rule(self, *args, **kwargs)
        like: Any = None
        name = getattr(function, "__name__", "")
        if name in _TYPED or kwargs or not all(map(_is_double, args)):
            try:
                with np.errstate(all="ignore"):
                    like = function(*_stand_in(args), **{key: _stand_in(one) for key, one in kwargs.items()})
            except (np.linalg.LinAlgError, ValueError, IndexError):
                pass  # The stand-ins' values are at fault, or else the rule will object too.
        if isinstance(function, np.ufunc) and like is not None:
            rule = _rule_for_type(name, asarray(like).dtype.kind) or rule
        with self.in_rule(True):
            result = rule(self, *args, **kwargs)
            is_whole = name in _TYPED or (name != "reciprocal" and all(map(_is_whole, args)))
            if like is None or not holds_symbols(result):
                return result
            if isinstance(result, Symbols):
                return self.cast(result, asarray(like).dtype, is_whole)
            return [self.cast(one, asarray(own).dtype, is_whole) for one, own in zip(result, like)]

    def cast(self, given: Any, dtype: Any, is_whole: bool = False) -> "Symbols":
        """It stays a view, unless its values change."""
        ids, dtype = self.nodes(given), np.dtype(dtype)
        if dtype != FLOAT and dtype.kind not in "bi":
            raise Unrecordable(f"it computes with {dtype}; convert that with astype(float)")
        if dtype.kind == "b" or (dtype.kind == "i" and not is_whole and not _is_whole(given)):
            real = self.wrap(ids)
            with self.in_rule(True):
                changed = (self.apply("where", real, 1, 0) if dtype.kind == "b" else UFUNCS["trunc"](self, real)).ids
            ids = ids if np.array_equal(changed, ids) else changed
        return self.wrap(ids, dtype)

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

    def __init__(self, trace: Trace, ids: Nodes, dtype: Any, is_python: bool) -> None:
        """`is_python`: it stands for one of Python's own numbers, whose booleans add up, unlike NumPy's."""
        self.trace, self.ids, self.dtype, self.is_python = trace, ids, dtype, is_python

    def like(self, ids: Any) -> "Symbols":
        return self.trace.wrap(ids, self.dtype)

    def as_python(self, kind: type) -> "Symbols":
        return self.trace.wrap(self.trace.cast(self, kind).ids.reshape(()), np.dtype(kind), True)

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        """To the user's `isinstance` and `np.isscalar`, it is what it stands for."""
        caller = sys._getframe(1)
        return type(self if is_library(caller) and caller.f_code.co_name != "isscalar" else _stand_in(self))

    shape = property(lambda self: self.ids.shape)
    ndim = property(lambda self: self.ids.ndim)
    size = property(lambda self: self.ids.size)
    T = property(lambda self: self.like(self.ids.T))
    mT = property(lambda self: self.like(np.swapaxes(self.ids, -1, -2)))
    real = property(lambda self: self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **others: Any) -> Any:
        if any(isinstance(one, Selection) for one in inputs):
            return NotImplemented
        name = ufunc.__name__ + ("" if method == "__call__" else f".{method}")
        chosen = others.pop("where", True) if method == "__call__" and out else True
        if name not in UFUNCS or (others and method == "__call__" and name != "vecdot"):
            _refuse_function(("np." if hasattr(np, ufunc.__name__) else "") + name)
        result = self.trace.follow(ufunc if method == "__call__" else getattr(ufunc, method), UFUNCS[name], inputs,
                                   others)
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
        return self.trace.follow(function, FUNCTIONS[function], args, kwargs)

    def __bool__(self) -> bool:
        if self.ids.size != 1:
            raise Unrecordable("it asks for the truth of a whole array; use np.where, any() or all()")
        return self.trace.decide(int(self.trace.apply("where", self, 1, 0).ids.item()))

    def __float__(self) -> float:
        raise Unrecordable("it needs a plain number, as math.sin and an array from outside do; "
                           "use np.sin, and np.zeros or a list")

    def __int__(self) -> int:
        raise Unrecordable("it takes a whole number from the motion; use np.floor, np.where or np.interp")

    def __index__(self) -> int:
        raise Unrecordable("it takes an index from the motion; use np.where or np.interp", is_probe=True)

    def __round__(self, decimals: Optional[int] = None) -> Any:
        return self._whole(np.rint) if decimals is None else np.round(self, decimals)

    def _whole(self, rounding: Any) -> Any:
        return self.trace.wrap(rounding(self.trace.symbols(self)).ids, np.dtype(int), True)

    def __floor__(self) -> Any:
        return self._whole(np.floor)

    def __ceil__(self) -> Any:
        return self._whole(np.ceil)

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        return self.trace.cast(self.like(self.ids.copy()) if copy else self, dtype)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return np.clip(self, min, max)

    def __getattr__(self, name: str) -> Any:
        """Array methods are NumPy's functions. Its arrays of objects also call ``x.sin()`` for np.sin."""
        function = getattr(np, name, None)
        if name in ("reshape", "flatten", "transpose", "item"):
            return lambda *args, **kwargs: self.trace.wrap(getattr(self.ids, name)(*args, **kwargs), self.dtype,
                                                           name == "item")
        if name.startswith("_") or not callable(function):
            raise AttributeError(name)
        return lambda *args, **kwargs: function(self, *args, **kwargs)


def _as_in_python(name: str) -> Callable[..., Any]:
    inherited = getattr(NDArrayOperatorsMixin, name)

    def operator(*operands: Any) -> Any:
        if not all(one.is_python if isinstance(one, Symbols) else type(one) in (bool, int, float) for one in operands):
            return inherited(*operands)
        if not name.endswith(("and__", "or__")):
            operands = tuple(+one if not isinstance(one, Symbols) else one.as_python(int) if one.dtype == bool else one
                             for one in operands)
        result = inherited(*operands)
        return result.trace.wrap(result.ids, result.dtype, True)
    return operator


for _name in ["lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs", "invert"] + [
        side + name for name in "add sub mul truediv floordiv mod pow and or xor".split() for side in ("", "r", "i")]:
    setattr(Symbols, f"__{_name}__", _as_in_python(f"__{_name}__"))


class SymbolArray(Symbols):
    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Symbols]:
        return map(self.like, self.ids)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Symbols):
            caller = sys._getframe(1)
            return Selection(self, self._mask(index), f"{caller.f_code.co_filename}:{caller.f_lineno}: ")
        return self.like(self.ids[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Symbols):
            mask = self._mask(index)
            index, value = ..., self.trace.apply("where", mask, _in_full(value, mask), self)
        self.ids[index] = self.trace.cast(value, self.dtype).ids

    def _mask(self, index: Symbols) -> Any:
        if index.dtype != bool or index.ndim == 0 or index.shape != self.shape[:index.ndim]:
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
            raise Unrecordable("it converts symbols to floats; leave out dtype, and start from np.zeros")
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
        self.values, self.mask, self.place = values.like(values.ids.copy()), mask, place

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
        return self.values.like(self.mask.trace.apply("where", self.mask, self.values, 0).ids).sum()

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _refuse_mask(self.place)

    __len__ = __iter__ = __bool__ = __getitem__ = __array__
