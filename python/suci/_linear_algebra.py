"""NumPy's products and small solves on symbols."""

from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from ._elementwise import composed
from ._reductions import add_up
from ._symbols import FUNCTIONS, UFUNCS, Trace, Unrecordable, holds_symbols

LARGEST_SOLVE = 30
LARGEST_DETERMINANT = 8


def _matmul(trace: Trace, a: Any, b: Any) -> Any:
    if hasattr(b, "tocoo"):
        return _matmul(trace, b.T, trace.symbols(a).T).T
    right = trace.symbols(b)
    if hasattr(a, "tocoo"):
        if right.ndim > 1:
            return np.stack([_matmul(trace, a, column) for column in right.T], 1)
        if a.shape[1] != right.size:
            raise ValueError(f"matmul: the shapes {a.shape} and {right.shape} do not fit")
        sparse = a.tocoo()
        return add_up(trace, (sparse.data * right[sparse.col]).ids, sparse.row, a.shape[0])
    left = trace.symbols(a)
    if right.ndim == 1 or left.ndim == 1:
        return (left * (right if right.ndim == 1 else np.swapaxes(right, -1, -2))).sum(-1)
    return (left[..., None] * right[..., None, :, :]).sum(-2)


def _multiply(trace: Trace, a: Any, b: Any) -> Any:
    """Between matrices of the older kinds, ``*`` is their product."""
    if any(isinstance(one, np.matrix) or hasattr(one, "tocoo") for one in (a, b)):
        raise Unrecordable("it multiplies by a matrix with *; use @")
    return trace.apply("multiply", a, b)


def _tensordot(trace: Trace, a: Any, b: Any, axes: Any = 2) -> Any:
    summed = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    count = np.size(summed[0])
    left = np.moveaxis(trace.symbols(a), summed[0], range(-count, 0))
    right = np.moveaxis(trace.symbols(b), summed[1], range(count))
    length = int(np.prod(right.shape[:count]))
    product = _matmul(trace, left.reshape(-1, length), right.reshape(length, -1))
    return product.reshape(left.shape[:left.ndim - count] + right.shape[count:])


def _dot(trace: Trace, a: Any, b: Any) -> Any:
    if np.ndim(a) == 0 or np.ndim(b) == 0:
        return trace.apply("multiply", a, b)
    return _tensordot(trace, a, b, (-1, -2)) if np.ndim(b) > 2 else _matmul(trace, a, b)


def _einsum(trace: Trace, subscripts: str, *operands: Any, optimize: Any = None) -> Any:
    arrays = [trace.symbols(one) for one in operands]
    given, arrow, result = subscripts.replace(" ", "").partition("->")
    if not arrow:
        result = "..." + "".join(sorted(letter for letter in given if letter.isalpha() and given.count(letter) == 1))
    # Digits stand for the axes of an ellipsis, from the last.
    terms = [term.replace("...", "0123456789"[:array.ndim + 3 - len(term)][::-1])
             for term, array in zip(given.split(","), arrays)]
    used = set("".join(terms))
    result = result.replace("...", "".join(sorted(filter(str.isdigit, used), reverse=True)))
    order = result + "".join(sorted(used - set(result)))

    def spread(term: str, array: Any) -> Any:
        return array[tuple(np.arange(size).reshape([-1 if other == letter else 1 for other in order])
                           for letter, size in zip(term, array.shape))] if term else array

    return reduce(np.multiply, map(spread, terms, arrays)).sum(tuple(range(len(result), len(order))))


def _cross(trace: Trace, a: Any, b: Any, axis: int = -1) -> Any:
    a, b = (np.moveaxis(trace.symbols(one), axis, -1) for one in (a, b))
    is_planar = a.shape[-1] == b.shape[-1] == 2
    a, b = (np.pad(one, [(0, 0)] * (one.ndim - 1) + [(0, 3 - one.shape[-1])]) for one in (a, b))

    def part(i: int, j: int) -> Any:
        return a[..., i] * b[..., j] - a[..., j] * b[..., i]
    return part(0, 1) if is_planar else np.stack([part(1, 2), part(2, 0), part(0, 1)], axis)


def _outer(ufunc: np.ufunc, a: Any, b: Any) -> Any:
    return ufunc(a.reshape(a.shape + (1,) * b.ndim), b)


def _kron(a: Any, b: Any) -> Any:
    places = np.kron(np.arange(a.size).reshape(a.shape), np.ones(b.shape, int))
    return a.ravel()[places] * b.ravel()[np.kron(np.ones(a.shape, int), np.arange(b.size).reshape(b.shape))]


def _square(trace: Trace, a: Any, largest: int) -> Any:
    matrix = trace.symbols(a)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2]:
        raise np.linalg.LinAlgError(f"a matrix of the shape {matrix.shape} is not square")
    if matrix.shape[-1] > largest:
        raise Unrecordable(f"it works with a changing matrix of over {largest} rows; pass that as mass")
    return matrix


def _stays_definite(trace: Trace, matrix: Any) -> bool:
    """A symmetric matrix that starts positive definite stays so, unless it becomes singular."""
    values = trace.sample(matrix)
    is_symmetric = np.isfinite(values).all() and np.allclose(values, np.swapaxes(values, -1, -2), 1e-12, 0)
    return bool(is_symmetric and (np.linalg.eigvalsh(values) > 0).all())


def _eliminate(system: Any) -> list[Any]:
    """The rows of a triangular form, each from its diagonal on. Only a definite matrix needs no pivoting."""
    rows = []
    for _ in range(system.shape[-2]):
        rows.append(system[..., 0, :])
        system = system[..., 1:, 1:] - system[..., 1:, :1] / system[..., :1, :1] * system[..., :1, 1:]
    return rows


def _orthogonalize(system: Any) -> list[Any]:
    """The same for any regular matrix, by the modified Gram-Schmidt method. Pivoting would add switches."""
    rows = []
    for _ in range(system.shape[-2]):
        rows.append((system[..., :1] * system).sum(-2))
        system = system[..., 1:] - system[..., :1] * (rows[-1][..., None, 1:] / rows[-1][..., None, :1])
    return rows


def _solve_columns(trace: Trace, a: Any, right: Any) -> Any:
    if not holds_symbols(a):
        return _matmul(trace, np.linalg.inv(a), right)
    matrix = _square(trace, a, LARGEST_SOLVE)
    size, stack = matrix.shape[-1], np.broadcast_shapes(matrix.shape[:-2], right.shape[:-2])
    system = np.concatenate([np.broadcast_to(one, stack + one.shape[-2:]) for one in (matrix, right)], -1)
    unknowns: list[Any] = []
    for row in reversed(_eliminate(system) if _stays_definite(trace, matrix) else _orthogonalize(system)):
        known = sum(row[..., k + 1, None] * one for k, one in enumerate(unknowns))
        unknowns.insert(0, (row[..., len(unknowns) + 1:] - known) / row[..., :1])
    return np.stack(unknowns, -2).reshape(stack + (size, -1))


def _solve(trace: Trace, a: Any, b: Any) -> Any:
    right, shape = trace.symbols(b), trace.nodes(a).shape
    # NumPy's versions differ in which right sides they take for vectors.
    of_vectors = np.linalg.solve(np.zeros(shape) + np.eye(shape[-1]), np.zeros(right.shape)).ndim < len(shape)
    return _solve_columns(trace, a, right[..., None])[..., 0] if of_vectors else _solve_columns(trace, a, right)


def _inverse(trace: Trace, a: Any) -> Any:
    return _solve_columns(trace, a, trace.symbols(np.eye(trace.nodes(a).shape[-1])))


def _determinant(trace: Trace, a: Any) -> Any:
    """By minors, which need no division."""
    matrix = _square(trace, a, LARGEST_DETERMINANT)

    @lru_cache(None)
    def minor(columns: tuple[int, ...]) -> Any:
        return sum((-1) ** k * matrix[..., -len(columns), column] * minor(columns[:k] + columns[k + 1:])
                   for k, column in enumerate(columns)) if columns else 1

    return minor(tuple(range(matrix.shape[-1])))


def _vecdot(trace: Trace, a: Any, b: Any, axis: int = -1) -> Any:
    return (np.moveaxis(trace.symbols(a), axis, -1) * np.moveaxis(trace.symbols(b), axis, -1)).sum(-1)


UFUNCS.update({"matmul": _matmul, "multiply": _multiply, "vecdot": _vecdot,
               "matvec": composed(lambda a, x: (a * x[..., None, :]).sum(-1)),
               "vecmat": composed(lambda x, a: (x[..., None] * a).sum(-2))})
UFUNCS.update({f"{name}.outer": composed(partial(_outer, getattr(np, name)))
               for name in ("add", "subtract", "multiply")})
FUNCTIONS.update({
    np.dot: _dot, np.tensordot: _tensordot, np.einsum: _einsum, np.cross: _cross, np.kron: composed(_kron),
    np.inner: composed(lambda a, b: np.tensordot(a, b, (-1, -1)) if a.ndim and b.ndim else a * b),
    np.vdot: composed(lambda a, b: a.ravel() @ b.ravel()),
    np.outer: composed(lambda a, b: a.reshape(-1, 1) * b.ravel()),
    np.linalg.multi_dot: lambda trace, arrays: reduce(lambda b, a: _matmul(trace, a, b), arrays[::-1]),
    np.linalg.solve: _solve, np.linalg.inv: _inverse, np.linalg.det: _determinant,
})
_OF_NUMPY_2 = {"vecdot": _vecdot, "matmul": _matmul, "cross": _cross, "tensordot": _tensordot,
               "outer": FUNCTIONS[np.outer]}
FUNCTIONS.update({getattr(np.linalg, name): rule for name, rule in _OF_NUMPY_2.items() if hasattr(np.linalg, name)})
