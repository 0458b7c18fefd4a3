"""Which of the numbers in a function's `args` stay parameters of its recording."""

from typing import Any, Iterator, Optional, Sequence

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


def _kind(leaf: Any) -> str:
    """NumPy's letter for a number or a plain array."""
    return np.asarray(leaf).dtype.kind if isinstance(leaf, (int, float, np.number)) or type(leaf) is np.ndarray else "O"


def shapes_of(args: Any) -> str:
    shapes = (np.shape(leaf) if _kind(leaf) in "fiu" else None for leaf in leaves_of(args))
    return repr(with_leaves(args, shapes))


def numbers_of(leaves: Sequence[Any], varying: Sequence[bool]) -> Array:
    return np.concatenate([np.ravel(leaf) for leaf, varies in zip(leaves, varying) if varies], dtype=float)


def choices_of_parameters(leaves: Sequence[Any],
                          last: Optional[tuple[Sequence[Any], Sequence[bool]]]) -> list[tuple[bool, ...]]:
    """From the most to the fewest. An integer may be an index or a size, so it is tried only once it has changed.

    The first leaf is the starting time, which always varies. `last` has the leaves and the choice of the last run.
    """
    floats = tuple(_kind(leaf) == "f" for leaf in leaves)
    most = floats if last is None else tuple(
        is_float or (_kind(new) in "iu" and np.ndim(new) == 0 and (varied or new != old))
        for is_float, new, old, varied in zip(floats, leaves, *last))
    scalars = tuple(is_float and np.ndim(leaf) == 0 for is_float, leaf in zip(floats, leaves))
    return list(dict.fromkeys([most, floats, scalars, (True,) + (False,) * (len(leaves) - 1)]))
