"""Tells whether it is certain that a function reads what it read when it was recorded."""

from dis import opmap
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any, Optional

import numpy as np

_PURE = ("math", "numpy", "scipy", "builtins", "itertools", "operator", "_operator")
# By these, a function reads what none of its variables holds.
_HIDDEN_READS = frozenset(
    "__import__ eval exec globals vars open input load loadtxt genfromtxt fromfile random".split())
_IMMUTABLE = {type(None), type(...), bool, int, float, complex, str, bytes, slice, range}


class _Uncertain(Exception):
    pass


@lru_cache(256)
def names_in(code: CodeType) -> frozenset[str]:
    """Of the globals and attributes that it may read."""
    names = frozenset(code.co_names) | ({"__import__"} if opmap["IMPORT_NAME"] in code.co_code[::2] else set())
    return names.union(*(names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _is_pure(value: Any) -> bool:
    if isinstance(value, BuiltinFunctionType) and not isinstance(value.__self__, (ModuleType, type(None))):
        return False
    if isinstance(value, ModuleType):
        return value.__name__.split(".")[0] in _PURE
    is_code = isinstance(value, (type, BuiltinFunctionType, FunctionType, type(np.sum)))
    return isinstance(value, np.ufunc) or (is_code and str(value.__module__).split(".")[0] in _PURE)


def _contents(value: Any, seen: set[int]) -> Any:
    kind = type(value)
    if kind in _IMMUTABLE or isinstance(value, np.generic):
        return kind, value
    if kind is np.ndarray and not value.dtype.hasobject:
        return value.shape, value.dtype, value.tobytes()
    if kind in (tuple, list, dict) and id(value) not in seen:
        inner = seen | {id(value)}
        return kind, [_contents(item, inner) for item in (value.items() if kind is dict else value)]
    if id(value) in seen or _is_pure(value):
        return id(value)
    if kind is not FunctionType or names_in(value.__code__) & _HIDDEN_READS:
        raise _Uncertain
    seen.add(id(value))
    read = [value.__defaults__, value.__kwdefaults__, vars(value),
            *(cell.cell_contents for cell in value.__closure__ or ()),
            *map(value.__globals__.get, names_in(value.__code__))]
    return value.__code__, [_contents(item, seen) for item in read]


def fingerprint(*values: Any) -> Optional[Any]:
    """All that can be reached from plain functions and plain data. None if there is more, such as an object."""
    try:
        return _contents(values, set())
    except (_Uncertain, ValueError):  # The second is a variable without a value.
        return None
