"""NumPy's sums, extremes and differences on symbols."""

from functools import partial
from itertools import accumulate
from typing import Any, Optional

import numpy as np

from ._symbols import FUNCTIONS, UFUNCS, Nodes, Trace, Unrecordable


def add_up(trace: Trace, terms: Nodes, groups: Any, count: int) -> Any:
    """The sum of the terms of each group, from 0 to count - 1."""
    order = np.argsort(groups, kind="stable")
    return trace.wrap(trace.graph.add_up(terms[order], np.searchsorted(groups[order], np.arange(count + 1))))


def _reduce(ufunc: np.ufunc, trace: Trace, a: Any, axis: Any = None, dtype: Any = None, *,
            keepdims: bool = False) -> Any:
    ids = trace.cast(a, dtype or float).ids
    axes = list(range(ids.ndim)) if axis is None else list(np.atleast_1d(axis))
    shape = np.sum(ids, axis, keepdims=keepdims).shape
    count, length = int(np.prod(shape)), int(np.prod([ids.shape[one] for one in axes]))
    rows = np.moveaxis(ids, axes, range(-len(axes), 0)).reshape(count, length)
    if ufunc is np.add:
        return trace.wrap(trace.graph.add_up(rows.ravel(), length * np.arange(count + 1)).reshape(shape))
    values: Any = trace.wrap(rows.T)
    if ufunc.identity is not None:
        values = np.concatenate([np.full((1, count), ufunc.identity), values])
    # In pairs, since each call of a rule costs far more than an entry.
    while len(values) > 1:
        half = len(values) // 2
        values = np.concatenate([ufunc(values[:half], values[half:2 * half]), values[2 * half:]])
    return values.reshape(shape).copy()


def _accumulate(ufunc: np.ufunc, trace: Trace, a: Any, axis: Optional[int] = None) -> Any:
    values = trace.symbols(a).ravel() if axis is None else np.moveaxis(trace.symbols(a), axis, 0)
    return np.stack(list(accumulate(values, ufunc)), axis or 0)


def _average(trace: Trace, a: Any, axis: Any = None, weights: Any = 1, *, keepdims: bool = False) -> Any:
    a = trace.symbols(a)
    if np.ndim(weights) == 1 and a.ndim > 1:
        weights = np.reshape(weights, (-1,) + (1,) * (a.ndim - 1 - axis % a.ndim))
    return (a * weights).sum(axis, keepdims=keepdims) / np.broadcast_to(weights, a.shape).sum(axis, keepdims=keepdims)


def _norm(trace: Trace, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = trace.symbols(x)
    of_vectors = (x.ndim if axis is None else np.size(axis)) == 1
    if ord is None or ord == (2 if of_vectors else "fro"):
        return np.sqrt((x * x).sum(axis, keepdims=keepdims))
    if not (of_vectors and ord > 0):
        raise Unrecordable(f"it takes a norm of the order {ord}; write that with sums")
    if ord == np.inf:
        return abs(x).max(axis, keepdims=keepdims)
    return (abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / ord)


def _vector_norm(trace: Trace, x: Any, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    x = trace.symbols(x)
    if ord == 2 or axis is not None:
        return _norm(trace, x, None if ord == 2 else ord, axis, keepdims)
    return _norm(trace, x.ravel(), ord).reshape((1,) * x.ndim * keepdims)


def _add_at(sign: int, trace: Trace, a: Any, places: Any, values: Any) -> None:
    targets = np.arange(a.size).reshape(a.shape)[places]
    terms = np.broadcast_to(trace.nodes(values), targets.shape)
    a += sign * add_up(trace, terms.ravel(), targets.ravel(), a.size).reshape(a.shape)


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


def _gradient(trace: Trace, f: Any, *spacings: Any, axis: Any = None, edge_order: Any = 1) -> Any:
    """Each entry has three neighbours at most, so NumPy's result on three combs gives all the weights."""
    f = trace.symbols(f)
    axes = range(f.ndim) if axis is None else np.atleast_1d(axis)
    slopes = []
    for own, spacing in zip(axes, spacings * len(axes) if len(spacings) == 1 else spacings or [1] * len(axes)):
        values, places = np.moveaxis(f, own, -1), np.arange(f.shape[own])
        near = np.maximum(np.minimum(places - 1, len(places) - 3), 0)[:, None] + places[:3]
        is_even = np.ndim(spacing) == 0
        combs = np.gradient(np.eye(3)[places % 3], 1 if is_even else spacing, axis=0, edge_order=edge_order)
        slope = (values[..., near] * np.take_along_axis(combs, near % 3, 1)).sum(-1)
        slopes.append(np.moveaxis(slope / spacing if is_even else slope, -1, own))
    return slopes[0] if len(slopes) == 1 else slopes


def _convolve(trace: Trace, a: Any, v: Any, mode: str = "full") -> Any:
    short, long = sorted((trace.symbols(a), trace.symbols(v)), key=len)
    places = np.add.outer(np.arange(len(short)), np.arange(len(long)))
    full = add_up(trace, (short[:, None] * long).ids.ravel(), places.ravel(), places.max() + 1)
    first = {"full": 0, "same": (len(short) - 1) // 2, "valid": len(short) - 1}[mode]
    return full[first:][:{"full": len(full), "same": len(long), "valid": len(long) - len(short) + 1}[mode]]


def _trapezoid(trace: Trace, y: Any, x: Any = None, dx: Any = 1, axis: int = -1) -> Any:
    values = np.moveaxis(trace.symbols(y), axis, -1)
    widths = dx if x is None else np.diff(x if np.ndim(x) == 1 else np.moveaxis(x, axis, -1))
    return ((values[..., 1:] + values[..., :-1]) * widths).sum(-1) / 2


def _ediff1d(trace: Trace, ary: Any, to_end: Any = (), to_begin: Any = ()) -> Any:
    parts = (to_begin, np.diff(trace.symbols(ary).ravel()), to_end)
    return trace.wrap(np.concatenate([trace.nodes(part).ravel() for part in parts]))


def _variance(trace: Trace, a: Any, axis: Any = None) -> Any:
    return ((a - a.mean(axis, keepdims=True)) ** 2).mean(axis)


def _as_method(rule: Any, ufunc: np.ufunc, trace: Trace, a: Any, axis: Any = 0, **others: Any) -> Any:
    return rule(ufunc, trace, a, axis, **others)


_REDUCING: dict[Any, Any] = {np.sum: np.add, np.prod: np.multiply, np.any: np.logical_or, np.all: np.logical_and,
                             np.amax: np.maximum, np.max: np.maximum, np.amin: np.minimum, np.min: np.minimum,
                             np.nanmax: np.fmax, np.nanmin: np.fmin}
FUNCTIONS.update({function: partial(_reduce, ufunc) for function, ufunc in _REDUCING.items()})
UFUNCS.update({f"{ufunc.__name__}.{method}": partial(_as_method, rule, ufunc)
               for ufunc in _REDUCING.values() for method, rule in (("reduce", _reduce), ("accumulate", _accumulate))})
UFUNCS.update({"add.at": partial(_add_at, 1), "subtract.at": partial(_add_at, -1)})
FUNCTIONS.update({getattr(np, name): _trapezoid for name in ("trapz", "trapezoid") if name in vars(np)})
FUNCTIONS.update({
    np.cumsum: partial(_accumulate, np.add), np.cumprod: partial(_accumulate, np.multiply),
    np.mean: lambda trace, a, axis=None, *, keepdims=False: _average(trace, a, axis, keepdims=keepdims),
    np.average: _average, np.var: _variance, np.std: lambda trace, a, axis=None: np.sqrt(_variance(trace, a, axis)),
    np.linalg.norm: _norm, np.diff: _diff, np.ediff1d: _ediff1d, np.gradient: _gradient, np.convolve: _convolve,
    np.count_nonzero: lambda trace, a, axis=None: trace.apply("where", a, 1, 0).sum(axis),
    np.trace: lambda trace, a, offset=0, axis1=0, axis2=1: np.diagonal(a, offset, axis1, axis2).sum(-1),
    np.bincount: lambda trace, x, weights, minlength=0: add_up(trace, trace.nodes(weights), np.asarray(x),
                                                               max(minlength, np.max(x) + 1)),
})
_OF_NUMPY_2 = [(np.linalg, "vector_norm", _vector_norm), (np, "cumulative_sum", FUNCTIONS[np.cumsum]),
               (np.linalg, "matrix_norm", lambda trace, x, keepdims=False,
                ord="fro": _norm(trace, x, ord, (-2, -1), keepdims)),
               (np.linalg, "trace", lambda trace, x, offset=0: np.diagonal(x, offset, -2, -1).sum(-1))]
FUNCTIONS.update({getattr(module, name): rule for module, name, rule in _OF_NUMPY_2 if hasattr(module, name)})
