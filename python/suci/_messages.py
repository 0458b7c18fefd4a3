"""Puts the native module's messages into Python's terms."""

import re
from contextlib import contextmanager
from traceback import walk_tb
from typing import Callable, Iterator

from ._errors import InputError, IntegrationError


def with_arguments(message: str) -> str:
    """They name the program's flags and options."""
    message = message.replace(", or allow shorter steps (--dt-min, --no-subdivide)", "")
    message = re.sub(r"--set (?=\w)", "the argument ", message)
    message = re.sub(r"--(trusted|lua-memory|solver)", r"`suci run`'s --\1", message)
    message = re.sub(r"(\d) --atol", r"\1, --atol", message)
    message = re.sub(r"--(dt|rtol|atol|accuracy|rho) (\d)", r"\1=\2", message)
    return re.sub(r"--dt-max|^dt_max", "max_step", message).replace("--dt", "dt")


def in_python_terms(message: str, t0: float, sense: int = 1) -> str:
    """They count from 1, and time from the start. `sense` is -1 for a run that was mirrored in time."""
    message = re.sub(r"\bDOF (\d+)", lambda found: f"DOF {int(found[1]) - 1}", message)
    message = re.sub(r"\b(of|in) u(\d+)\b", lambda found: f"{found[1]} u[{int(found[2]) - 1}]", message)
    message = re.sub(r"\bconstraint (\d+) \((.*?)\)", lambda found: f"{found[2]} (multiplier {int(found[1]) - 1})",
                     message)
    message = re.sub(r"the event '(.*?)'", r"\1", message)
    message = re.sub(r" \((dt_min|max_steps)\)", "", with_arguments(message))
    message = re.sub(r"^t_end = \S+", "t_span", message)
    message = message.replace("use materials.friction, from suci.materials", "smooth it, as by np.tanh(v / 1e-6)")
    return re.sub(r"\bt = (\d+\.?\d*(?:e[-+]?\d+)?)", lambda found: f"t = {sense * (t0 + float(found[1])) + 0:.10g}",
                  message)


@contextmanager
def rewording(reword: Callable[[str], str]) -> Iterator[None]:
    """Of the errors that a native call in the block raises itself. Those of a callback pass as they are."""
    try:
        yield
    except (InputError, IntegrationError) as error:
        # The first frame is this one, and the second the block's.
        if len(list(walk_tb(error.__traceback__))) == 2:
            error.args = (reword(str(error)),)
        raise
