"""NumPy's functions that work on symbols entry by entry."""

from functools import lru_cache, partial, reduce
from math import erf, erfc, log
from typing import Any, Callable

import numpy as np

from ._symbols import FUNCTIONS, UFUNCS, Symbols, Trace, Unrecordable, holds_symbols

_ERF_SCALE = 9  # x^2 / (9 + x^2) spreads the curved part of erf over its range.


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


def _erf(x: Any) -> Any:
    """tanh of a smooth function, by Clenshaw's sum."""
    root = np.sqrt(_ERF_SCALE + x * x)
    y, sums = 2 * x * x / (_ERF_SCALE + x * x) - 1, (0, 0)
    for coefficient in _erf_series()[:0:-1]:
        sums = coefficient + 2 * y * sums[0] - sums[1], sums[0]
    return np.tanh(x * root * (_erf_series()[0] + y * sums[0] - sums[1]))


@lru_cache(None)
def _erf_series() -> Any:
    """Each point has the weight of its effect on erf, but enough to hold the far ones up. It errs by under 1e-14."""
    y = np.cos(np.pi * (np.arange(400) + 0.5) / 400)
    x = np.sqrt(_ERF_SCALE * (1 + y) / (1 - y))
    y, x = y[x < 26], x[x < 26]
    rest = np.array([erfc(one) for one in x])
    inner = np.log1p(2 * np.array([erf(one) for one in x]) / rest) / 2
    return np.polynomial.chebyshev.chebfit(y, inner / (x * np.sqrt(_ERF_SCALE + x * x)), 36, w=rest + 1e-9)


def _is_nan(x: Any) -> Any:
    return x.trace.wrap(x.trace.graph.is_nan(x.ids.ravel()).reshape(x.shape))


def _extreme(is_max: bool, skips_nan: bool, trace: Trace, a: Any, b: Any) -> Any:
    """A comparison with NaN fails, so the operand that is taken then must be the one that NumPy gives."""
    if holds_symbols(a) == skips_nan:
        a, b = b, a
    a, b = trace.symbols(a), trace.symbols(b)
    found = np.where(a < b if is_max else b < a, b, a)
    return np.where(_is_nan(a), b, np.where(_is_nan(b), a, found)) if skips_nan else found


def _nan_to_num(trace: Trace, x: Any, copy: bool = True, nan: Any = 0, posinf: Any = None, neginf: Any = None) -> Any:
    """An infinity arises only at single states, where the run then fails."""
    finite = np.where(_is_nan(trace.symbols(x)), nan, x)
    if not copy and x.ndim > 0:
        x[...] = finite
    return finite


def _clip(trace: Trace, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    a_min, a_max = (min if a_min is None else a_min), (max if a_max is None else a_max)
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
    with trace.in_rule(False):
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
    "equal": lambda a, b: ~_is_nan(a) if np.array_equal(a.ids, b.ids) else (a <= b) & (b <= a),
    "not_equal": lambda a, b: _is_nan(a) if np.array_equal(a.ids, b.ids) else (a < b) | (b < a),
    "signbit": lambda x: x < 0,
    "logical_and": lambda a, b: np.where(a, np.where(b, 1, 0), 0), "bitwise_and": np.logical_and,
    "logical_or": lambda a, b: np.where(a, 1, np.where(b, 1, 0)), "bitwise_or": np.logical_or,
    "logical_xor": lambda a, b: np.where(a, np.where(b, 0, 1), np.where(b, 1, 0)), "bitwise_xor": np.logical_xor,
    "logical_not": lambda a: np.where(a, 0, 1), "invert": np.logical_not,
    "isnan": _is_nan, "isfinite": lambda x: np.where(_is_nan(x), 0, abs(x) < 1e300),
    "erf": _erf, "erfc": lambda x: 1 - _erf(x), "ndtr": lambda x: (1 + _erf(x / 2 ** 0.5)) / 2,
    "sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, 0)),
    "heaviside": lambda x, middle: np.where(x > 0, 1, np.where(x < 0, 0, middle)),
    "copysign": lambda a, b: np.where(b < 0, -abs(a), abs(a)),
}
UFUNCS.update({name: composed(formula) for name, formula in _FORMULAS.items()})
UFUNCS.update({"power": _power, "float_power": _power, "clip": _clip})
UFUNCS.update({name: partial(_extreme, "max" in name, name[0] == "f")
               for name in ("maximum", "minimum", "fmax", "fmin")})
FUNCTIONS.update({
    np.where: _where, np.clip: _clip, np.select: _select, np.piecewise: _piecewise, np.nan_to_num: _nan_to_num,
    np.polyval: _polyval, np.sinc: composed(_sinc), np.fix: composed(np.trunc),
    np.isclose: lambda trace, a, b, rtol=1e-5, atol=1e-8: abs(trace.symbols(a) - b) <= atol + rtol * abs(b),
    **dict.fromkeys((np.round, np.around), lambda trace, a, decimals=0: np.rint(a * 10. ** decimals) / 10. ** decimals),
})
