"""Functions that are polynomials between knots: np.interp, SciPy's interpolants, and the entries of a table."""

from typing import Any, Callable, Optional

import numpy as np

from ._arguments import Array
from ._symbols import FUNCTIONS, Trace, Unrecordable, holds_symbols

MISFIT = 1e-11  # Of the largest value: above the rounding of a cubic through four samples.


def _pieces(function: Callable[[Array], Any], starts: Array, ends: Array) -> Optional[Array]:
    """The coefficients of each piece, in the distance from its start, of the lowest degree that fits. None above 3.

    The function itself is sampled, so that its own rules hold for every kind of spline.
    """
    inner = np.nextafter(starts, ends), np.nextafter(ends, starts)
    widths = ends - starts
    places = np.stack([*inner, *(starts + share * widths for share in (0.3, 0.7, 0.55))], 1)
    values = np.asarray(function(places.ravel()), float).reshape(places.shape)
    powers = ((places - starts[:, None]) / widths[:, None])[..., None] ** np.arange(4)
    for count in range(1, 5):
        found = np.linalg.solve(powers[:, :count, :count], values[:, :count, None])
        if np.abs((powers[..., :count] @ found)[..., 0] - values).max() <= MISFIT * np.abs(values).max():
            return np.pad(found[..., 0], ((0, 0), (0, 4 - count))) / widths[:, None] ** np.arange(4)
    return None


def tabulated(trace: Trace, x: Any, function: Callable[[Array], Any], knots: Any) -> Any:
    knots = np.unique(np.asarray(knots, float))
    if knots.size == 1:
        knots = np.append(knots, knots + max(abs(knots[0]), 1))
    pieces = _pieces(function, knots[:-1], knots[1:])
    if pieces is None:
        raise Unrecordable("it interpolates by a degree above 3, or in a table with NaN; use a cubic spline")
    rows = np.column_stack([knots[:-1], pieces])

    def beyond(edge: int, other: int) -> Array:
        """Where the function has no values, its last piece goes on, since some stages look there."""
        start = knots[[edge]]
        try:
            piece = _pieces(function, start, 2 * start - knots[other])
        except ValueError:
            piece = None
        return np.asarray(rows[edge] if piece is None else np.append(start, piece))

    ids, rows = trace.nodes(x), np.vstack([beyond(0, -1), rows, beyond(-1, 0)])
    return trace.wrap(trace.graph.interpolate(ids.ravel(), knots, rows.ravel()).reshape(ids.shape))


def _interp(trace: Trace, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    if holds_symbols([xp, fp, left, right, period]):
        raise Unrecordable("it interpolates in a table that changes; give np.interp constant points")
    if period is None and (np.diff(xp) < 0).any():
        raise Unrecordable("it gives np.interp points that fall; sort them")
    knots = xp
    if period is not None:
        x, knots = trace.symbols(x) % abs(period), np.append(np.mod(xp, abs(period)), [0, abs(period)])
    return tabulated(trace, x, lambda at: np.interp(at, xp, fp, left, right, period), knots)


def _searchsorted(trace: Trace, a: Any, v: Any, side: Any = "left") -> Any:
    if holds_symbols(a):
        raise Unrecordable("it searches a table that changes; give np.searchsorted constant points")
    return tabulated(trace, v, lambda at: np.searchsorted(a, at, side), a)


def interpolant(call: Callable[..., Any]) -> Callable[..., Any]:
    """The rule for the ``__call__`` of one of SciPy's classes."""
    def rule(trace: Trace, spline: Any, x: Any, *args: Any, **kwargs: Any) -> Any:
        inner = getattr(spline, "_spline", spline)
        knots = inner.get_knots() if hasattr(inner, "get_knots") else inner.t if hasattr(inner, "t") else spline.x
        knots, x = np.append(knots, getattr(spline, "x_bds", [])), trace.symbols(x)
        if "periodic" in map(str, (getattr(spline, "extrapolate", None), *args, *kwargs.values())):
            first, last = (spline.t[spline.k], spline.t[-spline.k - 1]) if hasattr(spline, "t") else spline.x[[0, -1]]
            x, knots = first + (x - first) % (last - first), np.clip(knots, first, last)
        shape = np.shape(call(spline, knots[0], *args, **kwargs))
        axis = getattr(spline, "axis", 0) % (len(shape) + 1)
        columns = [tabulated(trace, x, lambda at: np.moveaxis(call(spline, at, *args, **kwargs), axis, -1)[place],
                             knots)
                   for place in np.ndindex(shape)]
        values = np.stack(columns).reshape(shape + x.shape)
        return np.moveaxis(values, range(len(shape), values.ndim), range(axis, axis + x.ndim))
    return rule


def look_up(table: Any, index: tuple[Any, ...]) -> Any:
    """``table[index]``, where one part of the index is a symbol, and the others are numbers or slices."""
    axis = next(k for k, part in enumerate(index) if holds_symbols(part))
    place, count = index[axis], table.shape[axis]
    others = index[:axis] + index[axis + 1:]
    if place.dtype.kind != "i" or not all(isinstance(part, (int, np.integer, slice)) for part in others):
        raise Unrecordable("it picks from a table by more than one whole number; use np.where or np.interp")
    columns = np.moveaxis(table, axis, -1)[others]
    if place.ndim > 0 and columns.ndim > 1:
        raise Unrecordable("it picks rows of a table by an array; pick from each column")
    knots = np.arange(-count + 1, count + 1) - 0.5

    def entries(column: Any) -> Any:
        return tabulated(place.trace, place, lambda at: column[np.searchsorted(knots[:-1], at) - count], knots)

    found = [entries(columns[one]) for one in np.ndindex(columns.shape[:-1])]
    return np.stack(found).reshape(columns.shape[:-1] + place.shape).astype(table.dtype)


FUNCTIONS.update({np.interp: _interp, np.searchsorted: _searchsorted})
