"""Which of the numbers in a function's `args` stay parameters of its recording."""

from typing import Any, Iterator, Sequence

import numpy as np

from ._arguments import Array


def _is_nest(value: Any) -> bool:
    return type(value) in (list, tuple, dict) or (isinstance(value, tuple) and hasattr(value, "_make"))


def leaves_of(value: Any) -> list[Any]:
    if not _is_nest(value):
        return [value]
    return [leaf for item in (value.values() if isinstance(value, dict) else value) for leaf in leaves_of(item)]


def with_leaves(value: Any, leaves: Iterator[Any]) -> Any:
    if not _is_nest(value):
        return next(leaves)
    if isinstance(value, dict):
        return {key: with_leaves(item, leaves) for key, item in value.items()}
    return getattr(value, "_make", type(value))([with_leaves(item, leaves) for item in value])


def is_parameter(leaf: Any) -> bool:
    """An integer may be an index or a size, and a NaN takes other paths."""
    is_plain = type(leaf) in (float, np.float64) or (type(leaf) is np.ndarray and leaf.dtype == float)
    return is_plain and not np.isnan(leaf).any()


def shapes_of(args: Any) -> str:
    shapes = ((type(leaf), np.shape(leaf)) if is_parameter(leaf) else None for leaf in leaves_of(args))
    return repr(with_leaves(args, shapes))


def numbers_of(leaves: Sequence[Any]) -> Array:
    return np.concatenate(leaves, axis=None, dtype=float)
