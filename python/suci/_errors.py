"""The package's exceptions and warnings."""

import inspect
import os
import warnings
from typing import Iterable


class InputError(ValueError):
    """An argument, a model or a file cannot be used."""


class IntegrationError(RuntimeError):
    """A step, a start or a search for modes has failed."""


class SuciWarning(UserWarning):
    """A result may be wrong."""


def warn(messages: Iterable[str]) -> None:
    """Warns at the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, SuciWarning, stacklevel=level)
