"""NumPy's functions on symbols. Each takes the trace, and then NumPy's arguments."""

from functools import reduce
from itertools import accumulate
from math import log
from typing import Any, Callable, Optional

import numpy as np

from ._symbols import FUNCTIONS, ONE, UFUNCS, ZERO, Nodes, Symbols, Trace, Unrecordable

LARGEST_SOLVE = 30


def _symbols(trace: Trace, given: Any) -> Any:
    return trace.wrap(trace.nodes(given))


def _native(name: str) -> Callable[..., Symbols]:
    return lambda trace, *operands: trace.apply(name, *operands)


def _composed(formula: Callable[..., Any]) -> Callable[..., Any]:
    return lambda trace, *operands: formula(*(_symbols(trace, one) for one in operands))


def _power(trace: Trace, base: Any, exponent: Any) -> Any:
    x = _symbols(trace, base)
    if isinstance(exponent, Symbols) or np.ndim(exponent) > 0:
        return trace.apply("power", x, exponent)
    if exponent == 0.5:
        return np.sqrt(x)
    if exponent != int(exponent) or abs(exponent) > 16:
        return trace.apply("power", x, exponent)
    product = reduce(np.multiply, [x] * abs(int(exponent)), np.ones_like(x))
    return product if exponent >= 0 else 1 / product


def _remainder(a: Any, b: Any) -> Any:
    rest = np.fmod(a, b)
    return np.where(rest * b < 0, rest + b, rest)


def _add_up(trace: Trace, terms: Nodes, groups: Any, count: int) -> Nodes:
    """The sum of the terms of each group, from 0 to count - 1."""
    order = np.argsort(groups, kind="stable")
    return trace.graph.add_up(terms[order], np.searchsorted(groups[order], np.arange(count + 1)))


def _sum(trace: Trace, a: Any, axis: Optional[int] = None, keepdims: bool = False) -> Any:
    ids = trace.nodes(a)
    rows = ids.reshape(-1) if axis is None else np.moveaxis(ids, axis, -1)
    starts = rows.shape[-1] * np.arange(int(np.prod(rows.shape[:-1])) + 1)
    sums = trace.graph.add_up(rows.ravel(), starts).reshape(rows.shape[:-1])
    return trace.wrap(sums.reshape(np.sum(ids, axis, keepdims=True).shape) if keepdims else sums)


def _folded(ufunc: np.ufunc) -> Callable[..., Any]:
    def fold(trace: Trace, a: Any, axis: Optional[int] = None) -> Any:
        ids = trace.nodes(a)
        return reduce(ufunc, map(trace.wrap, ids.ravel() if axis is None else np.moveaxis(ids, axis, 0)))
    return fold


def _matmul(trace: Trace, a: Any, b: Any) -> Any:
    if hasattr(b, "tocoo"):
        return _matmul(trace, b.T, _symbols(trace, a).T).T
    right = _symbols(trace, b)
    if hasattr(a, "tocoo"):
        if right.ndim > 1:
            return np.stack([_matmul(trace, a, column) for column in right.T], 1)
        if a.shape[1] != right.size:
            raise ValueError(f"matmul: the shapes {a.shape} and {right.shape} do not fit")
        sparse = a.tocoo()
        return trace.wrap(_add_up(trace, (sparse.data * right[sparse.col]).ids, sparse.row, a.shape[0]))
    left = _symbols(trace, a)
    if left.ndim == 0 or right.ndim == 0:
        return left * right
    if right.ndim == 1 or left.ndim == 1:
        return _sum(trace, left * (right if right.ndim == 1 else np.swapaxes(right, -1, -2)), -1)
    return _sum(trace, left[..., None] * right[..., None, :, :], -2)


def _add_at(trace: Trace, a: Any, places: Any, values: Any, sign: int = 1) -> None:
    targets = np.arange(a.size).reshape(a.shape)[places]
    terms = np.broadcast_to(trace.nodes(values), targets.shape)
    a += sign * trace.wrap(_add_up(trace, terms.ravel(), targets.ravel(), a.size).reshape(a.shape))


def solve(trace: Trace, a: Any, b: Any) -> Any:
    """By elimination, whose pivots cannot depend on the values: each is the first that is not plainly zero."""
    matrix, right = _symbols(trace, a), _symbols(trace, b)
    size = len(matrix)
    if matrix.shape != (size, size) or size > LARGEST_SOLVE:
        raise Unrecordable(f"it solves with more than one square matrix of {LARGEST_SOLVE} rows; pass that as mass")
    rows = list(np.concatenate([matrix, right.reshape(size, -1)], 1))
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row: bool(row.ids[k] == ZERO))
        for i in range(k + 1, size):
            rows[i] = rows[i] - rows[i][k] / rows[k][k] * rows[k]
    unknowns: list[Any] = [None] * size
    for k in reversed(range(size)):
        unknowns[k] = (rows[k][size:] - sum(rows[k][j] * unknowns[j] for j in range(k + 1, size))) / rows[k][k]
    return np.stack(unknowns).reshape(right.shape)


def _interp(trace: Trace, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x = _symbols(trace, x)
    xs, ys = np.asarray(xp, float), np.asarray(fp, float)
    y: Any = trace.wrap(trace.graph.interpolate(x.ids.ravel(), xs, ys).reshape(x.shape))
    y = y if left is None else np.where(x < xs[0], left, y)
    return y if right is None else np.where(x > xs[-1], right, y)


def _diff(trace: Trace, a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    ids = np.moveaxis(trace.nodes(a), axis, 0)

    def end(given: Any) -> Nodes:
        own = trace.nodes([] if given is None else given)
        if own.ndim == 0 or own.size == 0:
            return np.full((own.size, *ids.shape[1:]), own.sum(), np.intc)
        return np.moveaxis(own, axis, 0)

    values: Any = trace.wrap(np.concatenate([end(prepend), ids, end(append)]))
    for _ in range(n):
        values = values[1:] - values[:-1]
    return np.moveaxis(values, 0, axis)


def _cross(a: Any, b: Any) -> Any:
    def part(i: int, j: int) -> Any:
        return a[..., i] * b[..., j] - a[..., j] * b[..., i]
    return part(0, 1) if a.shape[-1] == 2 else np.stack([part(1, 2), part(2, 0), part(0, 1)], -1)


def _clip(trace: Trace, a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = _symbols(trace, a) if a_min is None else np.maximum(_symbols(trace, a), a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _select(trace: Trace, conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices))):
        default = trace.apply("where", condition, choice, default)
    return default


def _pad(trace: Trace, a: Any, width: Any, mode: str = "constant", constant_values: Any = 0) -> Any:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise Unrecordable(f"it pads with the mode '{mode}'; use np.concatenate")
    values = {"constant_values": trace.nodes(constant_values)} if mode == "constant" else {}
    return trace.wrap(np.pad(trace.nodes(a), width, mode, **values))  # type: ignore[call-overload]


def _rearranging(function: Callable[..., Any], takes_list: bool) -> Callable[..., Any]:
    """For functions that only move entries, and so work on the nodes as they do on numbers."""
    def rearrange(trace: Trace, a: Any, *args: Any, **kwargs: Any) -> Any:
        moved = function([trace.nodes(one) for one in a] if takes_list else trace.nodes(a), *args, **kwargs)
        return [trace.wrap(one) for one in moved] if isinstance(moved, (list, tuple)) else trace.wrap(moved)
    return rearrange


def _filled(node: int) -> Callable[..., Any]:
    return lambda trace, a, dtype=None, shape=None: trace.wrap(np.full(a.shape if shape is None else shape, node))


UFUNCS.update({name: _native(name) for name in (
    "negative absolute sqrt exp log sin cos tan arcsin arccos sinh cosh tanh add subtract multiply divide arctan2 fmod "
    "less less_equal").split()})
_FORMULAS: dict[str, Callable[..., Any]] = {
    "positive": lambda x: x, "conjugate": lambda x: x, "fabs": abs, "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x, "true_divide": lambda a, b: a.trace.apply("divide", a, b),
    "arctan": lambda x: np.arctan2(x, 1), "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "cbrt": lambda x: np.sign(x) * abs(x) ** (1 / 3), "exp2": lambda x: np.exp(log(2) * x),
    "expm1": lambda x: 2 * np.exp(x / 2) * np.sinh(x / 2), "log1p": lambda x: np.log(1 + x),
    "log2": lambda x: np.log(x) / log(2), "log10": lambda x: np.log(x) / log(10),
    "arcsinh": lambda x: np.log(x + np.sqrt(x * x + 1)), "arctanh": lambda x: np.log((1 + x) / (1 - x)) / 2,
    "deg2rad": lambda x: x * (np.pi / 180), "radians": np.deg2rad, "rad2deg": lambda x: x * (180 / np.pi),
    "degrees": np.rad2deg, "remainder": _remainder, "floor": lambda x: x - x % 1, "ceil": lambda x: x + -x % 1,
    "floor_divide": lambda a, b: (a - a % b) / b,
    "greater": lambda a, b: np.less(b, a), "greater_equal": lambda a, b: np.less_equal(b, a),
    "equal": lambda a, b: (a <= b) & (b <= a), "not_equal": lambda a, b: (a < b) | (b < a),
    "logical_and": lambda a, b: np.where(a, np.where(b, 1, 0), 0), "bitwise_and": np.logical_and,
    "logical_or": lambda a, b: np.where(a, 1, np.where(b, 1, 0)), "bitwise_or": np.logical_or,
    "logical_not": lambda a: np.where(a, 0, 1), "invert": np.logical_not,
    "maximum": lambda a, b: np.where(a < b, b, a), "fmax": np.maximum,
    "minimum": lambda a, b: np.where(b < a, b, a), "fmin": np.minimum,
    "sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, 0)),
    "heaviside": lambda x, middle: np.where(x > 0, 1, np.where(x < 0, 0, middle)),
    "copysign": lambda a, b: np.where(b < 0, -abs(a), abs(a)),
}
UFUNCS.update({name: _composed(formula) for name, formula in _FORMULAS.items()})
UFUNCS.update({
    "power": _power, "float_power": _power, "matmul": _matmul, "clip": _clip, "add.at": _add_at,
    "subtract.at": lambda trace, a, places, values: _add_at(trace, a, places, values, -1),
    "subtract.outer": _composed(lambda a, b: a.reshape(a.shape + (1,) * b.ndim) - b),
})
_JOINING: list[Any] = [np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack]
_REARRANGING: list[Any] = [
    np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.roll, np.flip, np.tile,
    np.repeat, np.take, np.split, np.copy, np.diag, np.diagonal, np.triu, np.tril, np.atleast_1d, np.atleast_2d,
    np.broadcast_to, np.delete, np.real]
FUNCTIONS.update({function: _rearranging(function, function in _JOINING) for function in _JOINING + _REARRANGING})
FUNCTIONS.update({
    np.where: _native("where"), np.clip: _clip, np.select: _select, np.interp: _interp, np.diff: _diff, np.pad: _pad,
    np.sum: _sum, np.prod: _folded(np.multiply), np.any: _folded(np.logical_or), np.all: _folded(np.logical_and),
    np.amax: _folded(np.maximum), np.max: _folded(np.maximum), np.amin: _folded(np.minimum),
    np.min: _folded(np.minimum), np.dot: _matmul, np.cross: _composed(_cross), np.linalg.solve: solve,
    np.linalg.inv: lambda trace, a: solve(trace, a, np.eye(len(a))),
    np.outer: _composed(lambda a, b: a.reshape(-1, 1) * b.ravel()),
    np.mean: lambda trace, a, axis=None: _sum(trace, a, axis) / (a.size if axis is None else a.shape[axis]),
    np.cumsum: lambda trace, a: np.stack(list(accumulate(a))),
    np.linalg.norm: lambda trace, a, axis=None, keepdims=False: np.sqrt(_sum(trace, a * a, axis, keepdims)),
    np.append: lambda trace, a, b: trace.wrap(np.append(trace.nodes(a), trace.nodes(b))),
    np.bincount: lambda trace, x, weights, minlength=0: trace.wrap(
        _add_up(trace, trace.nodes(weights), np.asarray(x), max(minlength, np.max(x) + 1))),
    np.zeros_like: _filled(ZERO), np.empty_like: _filled(ZERO), np.ones_like: _filled(ONE),
    np.full_like: lambda trace, a, value: trace.wrap(np.full(a.shape, trace.nodes(value))),
    np.shape: lambda trace, a: a.shape, np.ndim: lambda trace, a: a.ndim, np.size: lambda trace, a: a.size,
})
