"""What a function can read beside its arguments, so that a recording is made anew once that has changed."""

import os
import sys
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Container, Iterable, Iterator

import numpy as np

Snapshot = dict[Any, Any]
_LIBRARIES = tuple(os.path.dirname(file) + os.sep for file in (os.__file__, __file__))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_installed(value: Any) -> bool:
    """Of a function, class or module. Such code is far too much to walk, and users do not change it."""
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name in sys.builtin_module_names or file.startswith(_LIBRARIES) or "-packages" + os.sep in file


class _Walk:
    """Attributes count only if some code on the way has their name. So an object's unrelated data is left alone."""

    def __init__(self, ignored: Container[Any]) -> None:
        self.ignored = ignored
        self.snapshot: Snapshot = {}
        self.seen: dict[int, Any] = {}
        self.waiting: list[Any] = []
        self.names = {"__call__", "__getitem__", "__wrapped__"}
        self.namespaces: list[tuple[int, Any]] = []

    def note(self, key: Any, values: Iterable[Any]) -> None:
        if key not in self.snapshot and key not in self.ignored:
            self.snapshot[key] = [self.token(value) for value in values]

    def token(self, value: Any) -> Any:
        if value is None or isinstance(value, (float, Number, str, bytes, np.generic, CodeType)):
            return value
        if isinstance(value, np.ndarray) and value.dtype != object:
            return value.shape, hash(value.tobytes())
        if isinstance(value, MethodType):
            return self.token(value.__self__), self.token(value.__func__)
        if id(value) not in self.seen:
            self.seen[id(value)] = value
            self.waiting.append(value)
        return (id(value),)

    def open_function(self, function: FunctionType) -> None:
        for cell in function.__closure__ or ():
            try:
                self.note(id(cell), [cell.cell_contents])
            except ValueError:
                pass  # It has no value yet.
        self.note(id(function), [function.__code__, function.__defaults__, function.__kwdefaults__])
        names = set(_names_in(function.__code__))
        self.names |= names
        for name in names & function.__globals__.keys():
            self.note((id(function.__globals__), name), [function.__globals__[name]])

    def open(self, value: Any) -> None:
        if isinstance(value, (FunctionType, type, ModuleType)) and _is_installed(value):
            return
        if isinstance(value, FunctionType):
            self.open_function(value)
        elif isinstance(value, (list, tuple, np.ndarray)):
            self.note(id(value), value.flat if isinstance(value, np.ndarray) else value)
        elif isinstance(value, dict):
            self.note(id(value), [*value, *value.values()])
        elif isinstance(value, (partial, property, staticmethod, classmethod)):
            parts = ("func", "args", "keywords", "fget", "__func__")
            self.note(id(value), [getattr(value, part, None) for part in parts])
        elif hasattr(type(value), "tocoo"):
            self.note(id(value), [one for one in vars(value).values() if isinstance(one, np.ndarray)])
        else:
            self.note(id(value), value.__bases__ if isinstance(value, type) else [type(value)])
        if hasattr(value, "__dict__"):
            self.namespaces.append((id(value), vars(value)))

    def finish(self) -> Snapshot:
        while self.waiting:
            while self.waiting:
                self.open(self.waiting.pop())
            for owner, namespace in self.namespaces:
                for name in self.names.intersection(namespace):
                    self.note((owner, name), [namespace[name]])
        return self.snapshot


def snapshot(roots: Iterable[Any], ignored: Container[Any] = ()) -> Snapshot:
    """The contents of each variable and container that can be reached from the roots, by a key for its place."""
    walk = _Walk(ignored)
    walk.note(None, roots)
    return walk.finish()
