"""NumPy's functions that only move entries, and so work on the nodes of symbols as they do on numbers."""

from functools import partial
from typing import Any, Callable

import numpy as np

from ._symbols import FUNCTIONS, ONE, ZERO, Trace, Unrecordable


def _wrapped(trace: Trace, moved: Any) -> Any:
    return [trace.wrap(one) for one in moved] if isinstance(moved, (list, tuple)) else trace.wrap(moved)


def _of_one(function: Callable[..., Any], trace: Trace, a: Any, *args: Any, **kwargs: Any) -> Any:
    return _wrapped(trace, function(trace.nodes(a), *args, **kwargs))


def _of_each(function: Callable[..., Any], trace: Trace, *arrays: Any, **kwargs: Any) -> Any:
    return _wrapped(trace, function(*map(trace.nodes, arrays), **kwargs))


def _of_list(function: Callable[..., Any], trace: Trace, arrays: Any, *args: Any, **kwargs: Any) -> Any:
    return trace.wrap(function([trace.nodes(one) for one in arrays], *args, **kwargs))


def _block(trace: Trace, arrays: Any) -> Any:
    def nested(given: Any) -> Any:
        return [nested(one) for one in given] if isinstance(given, list) else trace.nodes(given)
    return trace.wrap(np.block(nested(arrays)))


def _pad(trace: Trace, array: Any, pad_width: Any, mode: Any = "constant", constant_values: Any = 0) -> Any:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise Unrecordable(f"it pads with the mode '{mode}'; use np.concatenate")
    values: Any = {"constant_values": trace.nodes(constant_values)} if mode == "constant" else {}
    return trace.wrap(np.pad(trace.nodes(array), pad_width, mode, **values))


def _filled(node: int, trace: Trace, a: Any, dtype: Any = None, shape: Any = None) -> Any:
    return trace.wrap(np.full(a.shape if shape is None else shape, node))


_KINDS: dict[Any, list[Any]] = {
    _of_list: [np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack],
    _of_each: [np.atleast_1d, np.atleast_2d, np.atleast_3d, np.meshgrid, np.broadcast_arrays],
    _of_one: [np.reshape, np.ravel, np.transpose, np.swapaxes, np.moveaxis, np.squeeze, np.expand_dims, np.roll,
              np.flip, np.flipud, np.fliplr, np.rot90, np.tile, np.repeat, np.take, np.take_along_axis, np.split,
              np.array_split, np.hsplit, np.vsplit, np.copy, np.diag, np.diagflat, np.diagonal, np.triu, np.tril,
              np.broadcast_to, np.delete, np.real],
}
FUNCTIONS.update({function: partial(rule, function) for rule, functions in _KINDS.items() for function in functions})
FUNCTIONS.update({
    np.block: _block, np.pad: _pad,
    np.append: lambda trace, arr, values, axis=None: _of_each(np.append, trace, arr, values, axis=axis),
    np.insert: lambda trace, arr, obj, values, axis=None: _of_one(
        np.insert, trace, arr, obj, trace.nodes(values), axis),
    np.fill_diagonal: lambda trace, a, val: np.fill_diagonal(a.ids, trace.cast(val, a.dtype).ids),
    np.zeros_like: partial(_filled, ZERO), np.empty_like: partial(_filled, ZERO), np.ones_like: partial(_filled, ONE),
    np.full_like: lambda trace, a, fill_value, dtype=None: trace.wrap(np.full(a.shape, trace.nodes(fill_value))),
    np.shape: lambda trace, a: a.shape, np.ndim: lambda trace, a: a.ndim,
    np.size: lambda trace, a, axis=None: np.size(a.ids, axis),
})
if hasattr(np, "matrix_transpose"):  # NumPy 2
    FUNCTIONS.update({function: partial(_of_one, function) for function in (
        np.matrix_transpose, getattr(np.linalg, "matrix_transpose"), getattr(np.linalg, "diagonal"),
        getattr(np, "unstack", np.split))})
    FUNCTIONS[getattr(np, "astype")] = lambda trace, x, dtype, copy=True: x.astype(dtype, copy)
