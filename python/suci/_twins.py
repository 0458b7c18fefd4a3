"""A copy of a function in which `int` takes symbols, and tables can be read at them.

Python lets no object answer for itself in ``table[int(t / dt)]``, so the copy gets other variables.
"""

import copy
import os
import sys
from types import CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from ._fingerprint import names_in
from ._symbols import Symbols, Trace
from ._tables import look_up


class _LikeInt(type):
    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, int)

    def __call__(cls, value: Any = 0, *base: Any) -> Any:
        return value.as_python(int) if isinstance(value, Symbols) else int(value, *base)


class _Int(metaclass=_LikeInt):
    dtype = np.dtype(int)


class _Table(np.ndarray):  # type: ignore[type-arg]
    trace: Any = None

    def __array_finalize__(self, source: Any) -> None:
        self.trace = getattr(source, "trace", None)

    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, Symbols) for part in parts):
            return look_up(self.view(np.ndarray), parts)
        return super().__getitem__(index)

    def copy(self, order: Any = "C") -> Any:
        """One that may be filled with symbols."""
        return self.trace.symbols(self) if self.dtype == float else super().copy(order)


class _List(list[Any]):
    def __getitem__(self, index: Any) -> Any:
        return look_up(np.asarray(self), (index,)) if isinstance(index, Symbols) else super().__getitem__(index)


class _Tuple(tuple[Any, ...]):
    def __getitem__(self, index: Any) -> Any:
        return _List(self)[index] if isinstance(index, Symbols) else super().__getitem__(index)


def _is_installed(code: Any) -> bool:
    file = getattr(sys.modules.get(code.__module__), "__file__", None) or ""
    is_library = file.startswith(os.path.dirname(os.__file__) + os.sep) or "-packages" + os.sep in file
    return code.__module__ in sys.builtin_module_names or (is_library and code.__module__ != "suci._backward")


class Twins:
    def __init__(self, trace: Trace, replaced: dict[int, Any]) -> None:
        self.trace = trace
        self.made: dict[int, Any] = {id(int): _Int, **replaced}

    def __call__(self, value: Any) -> Any:
        kind = type(value)
        if id(value) in self.made:
            return self.made[id(value)]
        if kind is np.ndarray:
            table = value.view(_Table)
            table.trace = self.trace
            return table
        if kind is list:
            items = self.made[id(value)] = _List()
            items.extend(map(self, value))
            return items
        if kind is tuple:
            return _Tuple(map(self, value))
        if kind is dict:
            entries = self.made[id(value)] = dict(value)
            entries.update(zip(value, map(self, value.values())))
            return entries
        if kind is MethodType:
            return MethodType(self(value.__func__), self(value.__self__))
        if kind is FunctionType:
            return value if _is_installed(value) else self.of_function(value)
        if kind.__module__ == "suci._compile":
            return self(value.function)
        is_own = kind is SimpleNamespace or not _is_installed(kind)
        return self.of_object(value) if is_own and hasattr(value, "__dict__") else value

    def of_function(self, function: FunctionType) -> Any:
        own, cells = {"int": _Int, **function.__globals__}, tuple(CellType() for _ in function.__closure__ or ())
        twin = self.made[id(function)] = FunctionType(function.__code__, own, None, None, cells)
        twin.__defaults__ = function.__defaults__ and tuple(map(self, function.__defaults__))
        twin.__kwdefaults__ = self(function.__kwdefaults__)
        vars(twin).update(self(vars(function)))
        own.update({name: self(own[name]) for name in names_in(function.__code__) & own.keys()})
        for cell, original in zip(cells, function.__closure__ or ()):
            cell.cell_contents = self(original.cell_contents)
        return twin

    def of_object(self, value: Any) -> Any:
        twin = self.made[id(value)] = copy.copy(value)
        methods = {name: MethodType(self(member), twin) for kind in reversed(type(value).__mro__)
                   for name, member in vars(kind).items() if type(member) is FunctionType}
        if twin is not value:
            vars(twin).update(methods, **{name: self(member) for name, member in vars(value).items()})
        return twin
