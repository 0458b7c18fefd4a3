"""The package's exceptions and warnings."""

import inspect
import os
import warnings
from typing import Any, Iterable, NamedTuple, Optional, TypeVar, Union

_Own = TypeVar("_Own", bound="_Diagnosed")


class Diagnostic(NamedTuple):
    """A failure, warning or notice as data."""

    code: str
    """What it is about, such as "large_error". Unlike the message, it is safe to test."""
    message: str
    t: Optional[float] = None
    dof: Optional[int] = None
    """Counted from 0, also for a Lua model."""
    part: str = ""
    """The body, joint, constraint, event or column that it names."""


class _Diagnosed(Exception):
    code = "bad_input"

    @classmethod
    def of(cls: type[_Own], fields: tuple[Any, ...]) -> _Own:
        own = cls(fields[1])
        own.code, own._fields = fields[0], fields[2:]
        return own

    _fields: tuple[Any, ...] = ()

    @property
    def diagnostic(self) -> Diagnostic:
        return Diagnostic(self.code, str(self), *self._fields)


class InputError(_Diagnosed, ValueError):
    """An argument, a model or a file cannot be used."""


class IntegrationError(_Diagnosed, RuntimeError):
    """A step, a start or a search for modes has failed."""

    code = "integration_failed"


class SuciWarning(_Diagnosed, UserWarning):
    """A result may be wrong."""

    code = "doubtful_input"


def warn(doubts: Iterable[Union[str, Diagnostic]]) -> None:
    """Warns at the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    for doubt in doubts:
        warnings.warn(SuciWarning(doubt) if isinstance(doubt, str) else SuciWarning.of(doubt), stacklevel=level)
