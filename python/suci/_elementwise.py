"""NumPy's functions that work on symbols entry by entry."""

from functools import reduce
from math import log
from typing import Any, Callable

import numpy as np

from ._symbols import FUNCTIONS, UFUNCS, Symbols, Trace, Unrecordable, holds_symbols


def _native(name: str) -> Callable[..., Symbols]:
    return lambda trace, *operands: trace.apply(name, *operands)


def composed(formula: Callable[..., Any]) -> Callable[..., Any]:
    return lambda trace, *operands: formula(*map(trace.symbols, operands))


def _power(trace: Trace, base: Any, exponent: Any) -> Any:
    x = trace.symbols(base)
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


def _log1p(x: Any) -> Any:
    """The second term is what rounding has added to 1 + x."""
    rounded = 1 + x
    return np.log(rounded) - ((rounded - 1) - x) / rounded


def _arcsinh(x: Any) -> Any:
    """Each form cancels on the other's side."""
    rise = x * x / (1 + np.sqrt(1 + x * x))
    return np.where(x < 0, -np.log1p(rise - x), np.log1p(rise + x))


def _sinc(x: Any) -> Any:
    """Near zero, the quotient's slope would cancel."""
    y = np.pi * x
    return np.where(abs(y) < 1e-2, 1 - y * y / 6 * (1 - y * y / 20), np.sin(y) / y)


def _interp(trace: Trace, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    if holds_symbols([xp, fp, period]):
        raise Unrecordable("it interpolates in a table that changes; give np.interp constant points")
    x, xs, ys = trace.symbols(x), np.asarray(xp, float), np.asarray(fp, float)
    if period is not None:
        period, left, right = abs(period), None, None
        x, (xs, first) = x % period, np.unique(xs % period, return_index=True)
        xs, ys = np.concatenate([xs[-1:] - period, xs, xs[:1] + period]), np.pad(ys[first], 1, "wrap")
    y: Any = trace.wrap(trace.graph.interpolate(x.ids.ravel(), xs, ys).reshape(x.shape))
    y = y if left is None else np.where(x < xs[0], left, y)
    return y if right is None else np.where(x > xs[-1], right, y)


def _clip(trace: Trace, a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = trace.symbols(a).copy() if a_min is None else np.maximum(trace.symbols(a), a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _where(trace: Trace, condition: Any, *choices: Any) -> Any:
    if not choices:
        raise Unrecordable("it asks for the places where something holds; use np.where(condition, x, y)")
    return trace.apply("where", condition, *choices)


def _select(trace: Trace, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist))):
        default = trace.apply("where", condition, choice, default)
    return default


def _piecewise(trace: Trace, x: Any, condlist: Any, funclist: Any, *args: Any) -> Any:
    x = trace.symbols(x)
    conditions = list(trace.symbols(condlist).reshape(-1, *x.shape))
    pieces = [one(x, *args) if callable(one) else one for one in funclist]
    return _select(trace, conditions[::-1], pieces[len(conditions) - 1::-1], *pieces[len(conditions):])


def _polyval(trace: Trace, p: Any, x: Any) -> Any:
    x = trace.symbols(x)
    return reduce(lambda value, coefficient: value * x + coefficient, p, np.zeros_like(x))


UFUNCS.update({name: _native(name) for name in (
    "negative absolute sqrt exp log sin cos tan arcsin arccos sinh cosh tanh add subtract multiply divide arctan2 fmod "
    "less less_equal").split()})
_FORMULAS: dict[str, Callable[..., Any]] = {
    "positive": np.copy, "conjugate": np.copy, "fabs": abs, "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x, "true_divide": lambda a, b: a.trace.apply("divide", a, b),
    "arctan": lambda x: np.arctan2(x, 1), "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "cbrt": lambda x: np.sign(x) * abs(x) ** (1 / 3), "exp2": lambda x: np.exp(log(2) * x),
    "expm1": lambda x: np.tanh(x / 2) * (np.exp(x) + 1), "log1p": _log1p,
    "log2": lambda x: np.log(x) / log(2), "log10": lambda x: np.log(x) / log(10),
    "logaddexp": lambda a, b: np.where(a < b, b + np.log1p(np.exp(a - b)), a + np.log1p(np.exp(b - a))),
    "expit": lambda x: (1 + np.tanh(x / 2)) / 2,
    "arcsinh": _arcsinh, "arccosh": lambda x: np.log(x + np.sqrt((x - 1) * (x + 1))),
    "arctanh": lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    "deg2rad": lambda x: x * (np.pi / 180), "radians": np.deg2rad, "rad2deg": lambda x: x * (180 / np.pi),
    "degrees": np.rad2deg, "remainder": _remainder, "trunc": lambda x: x - np.fmod(x, 1),
    "floor": lambda x: np.trunc(x) - (np.fmod(x, 1) < 0), "ceil": lambda x: -np.floor(-x),
    "rint": lambda x: np.floor(x + 0.5) - ((x + 0.5) % 2 == 1),
    "floor_divide": lambda a, b: (a - a % b) / b, "divmod": lambda a, b: (a // b, a % b),
    "greater": lambda a, b: np.less(b, a), "greater_equal": lambda a, b: np.less_equal(b, a),
    "equal": lambda a, b: (a <= b) & (b <= a), "not_equal": lambda a, b: (a < b) | (b < a), "signbit": lambda x: x < 0,
    "logical_and": lambda a, b: np.where(a, np.where(b, 1, 0), 0), "bitwise_and": np.logical_and,
    "logical_or": lambda a, b: np.where(a, 1, np.where(b, 1, 0)), "bitwise_or": np.logical_or,
    "logical_xor": lambda a, b: np.where(a, np.where(b, 0, 1), np.where(b, 1, 0)), "bitwise_xor": np.logical_xor,
    "logical_not": lambda a: np.where(a, 0, 1), "invert": np.logical_not,
    "maximum": lambda a, b: np.where(a < b, b, a), "fmax": np.maximum,
    "minimum": lambda a, b: np.where(b < a, b, a), "fmin": np.minimum,
    "sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, 0)),
    "heaviside": lambda x, middle: np.where(x > 0, 1, np.where(x < 0, 0, middle)),
    "copysign": lambda a, b: np.where(b < 0, -abs(a), abs(a)),
}
UFUNCS.update({name: composed(formula) for name, formula in _FORMULAS.items()})
UFUNCS.update({"power": _power, "float_power": _power, "clip": _clip})
FUNCTIONS.update({
    np.where: _where, np.clip: _clip, np.select: _select, np.piecewise: _piecewise, np.interp: _interp,
    np.polyval: _polyval, np.sinc: composed(_sinc), np.fix: composed(np.trunc),
    np.isclose: lambda trace, a, b, rtol=1e-5, atol=1e-8: abs(trace.symbols(a) - b) <= atol + rtol * abs(b),
    **dict.fromkeys((np.round, np.around), lambda trace, a, decimals=0: np.rint(a * 10. ** decimals) / 10. ** decimals),
})
