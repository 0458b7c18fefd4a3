"""Turns what users pass into what the native module takes. Every error names its argument."""

import math
import os
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Array = NDArray[np.float64]
Entries = tuple[NDArray[np.intc], NDArray[np.intc], Array]
# A number or a vector for a diagonal, a square array, or any scipy.sparse matrix or array.
Matrix = Any
Nodes = Union[str, Sequence[float]]
Path = Union[str, "os.PathLike[str]"]
_NO_ENTRIES: Entries = (np.zeros(0, np.intc), np.zeros(0, np.intc), np.zeros(0))


def real(name: str, values: ArrayLike, finite: bool = True) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if finite and np.count_nonzero(np.isfinite(array)) < array.size:
        raise InputError(f"{name} holds a number that is not finite")
    return array.astype(np.float64, copy=False)


def number(name: str, value: Optional[float]) -> Optional[float]:
    if value is None or (type(value) is float and math.isfinite(value)):
        return value
    array = real(name, value)
    if array.ndim != 0:
        raise InputError(f"{name} must be one number, but has the shape {array.shape}")
    return float(array)


def vector(name: str, values: ArrayLike, size: Optional[int] = None) -> Array:
    array = real(name, values)
    if array.ndim == 0:
        return np.full(size or 1, array)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1 or size not in (None, array.size):
        raise InputError(f"{name} has the shape {array.shape}, but ({size or 'n'},) is needed")
    return array


def entries(name: str, matrix: Matrix, size: int, finite: bool = True) -> Entries:
    """The rows, columns and values of a square matrix. None is zero."""
    if matrix is None:
        return _NO_ENTRIES
    if type(matrix) in (int, float) and math.isfinite(matrix):
        rows = np.arange(size if matrix else 0, dtype=np.intc)
        return rows, rows, np.full(rows.size, float(matrix))
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        shape, places, values = sparse.shape, (sparse.row, sparse.col), real(name, sparse.data, finite)
    else:
        dense = real(name, matrix, finite)
        shape = dense.shape
        if shape in ((), (size,)):
            diagonal = np.broadcast_to(dense, size)
            places = (np.flatnonzero(diagonal),) * 2
            shape, values = (size, size), diagonal[places[0]]
        else:
            places = np.nonzero(dense)  # type: ignore[assignment]
            values = dense[places]
    if shape != (size, size):
        raise InputError(f"{name} has the shape {shape}, but ({size}, {size}) is needed")
    return places[0].astype(np.intc), places[1].astype(np.intc), values


def indices(name: str, given: ArrayLike, size: int) -> list[int]:
    """From indices, which may count from the end, or from a mask."""
    if isinstance(given, (tuple, list)) and not given:
        return []
    array = np.atleast_1d(given)
    if array.dtype.kind == "b" and array.shape == (size,):
        array = np.flatnonzero(array)
    if array.ndim != 1 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a list of integers, or a mask of length {size}")
    for index in array[(array < -size) | (array >= size)]:
        raise InputError(f"{name}: the index {index} is outside 0..{size - 1}")
    return [int(index) % size for index in array]


def bound(name: str, function: Any, args: tuple[Any, ...]) -> Any:
    if function is not None and not callable(function):
        raise TypeError(f"{name} must be a function, not {type(function).__name__}")
    return (lambda *given: function(*given, *args)) if function is not None and args else function


def listed(given: Any) -> list[Any]:
    return [] if given is None else list(given) if isinstance(given, (list, tuple)) else [given]


def nodes_text(nodes: Optional[Nodes]) -> Optional[str]:
    if nodes is None or isinstance(nodes, str):
        return nodes
    return ",".join(repr(float(node)) for node in vector("nodes", nodes))


def output_times(t_eval: Optional[ArrayLike], t0: float, t1: float) -> Optional[Array]:
    if t_eval is None:
        return None
    times = vector("t_eval", t_eval)
    if np.count_nonzero(times[1:] <= times[:-1] if t1 >= t0 else times[1:] >= times[:-1]):
        raise InputError("t_eval must rise" if t1 >= t0 else "t_eval must fall, as t_span does")
    if not all(min(t0, t1) <= t <= max(t0, t1) for t in (*times[:1], *times[-1:])):
        raise InputError(f"t_eval must lie within t_span, from {t0} to {t1}")
    return times


def step_options(dt: Optional[float], rtol: Optional[float], atol: Any, first_step: Optional[float],
                 max_step: Optional[float], method: Optional[str], rho: Optional[float],
                 nodes: Optional[Nodes]) -> dict[str, Any]:
    if dt is not None and (rtol is not None or atol is not None):
        raise InputError("give dt for a fixed step, or rtol and atol for adaptive ones, not both (see first_step)")
    if not isinstance(method, (str, type(None))):
        raise TypeError(f"method must be a name such as 'suci5', not {method!r}")
    numbers = {"dt": dt, "rtol": rtol, "atol": atol, "first_step": first_step, "rho": rho,
               "max_step": None if max_step == np.inf else max_step}
    return {"method": method, "nodes": nodes_text(nodes), **{key: number(key, value) for key, value in numbers.items()}}
