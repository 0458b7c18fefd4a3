"""Runs the suci program for a benchmark."""

import io
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from scan import LONGEST_RUN, Setting, steps_at, timed, tolerance_at

WORK = Path("build/bench")


def flags(setting: Setting, interval: float, fewest_steps: int) -> str:
    """A fixed step divides the interval."""
    steps = (f"--rtol {tolerance_at(setting):g}" if setting["adaptive"] else
             f"--dt {interval / steps_at(setting, fewest_steps):.12g}")
    newton = f" --newton-tol {setting['newton_tolerance']:g}" if "newton_tolerance" in setting else ""
    return f"--method {setting['method']} --rho {setting['rho']} {steps}{newton}"


def run(arguments: str) -> tuple[Any, dict[str, Any], float]:
    """The rows, or None after a failure; the statistics; and the seconds of the whole process."""
    done, seconds = timed(lambda: subprocess.run(
        ["timeout", str(LONGEST_RUN), "build/bin/suci", "run", *arguments.split(), "--no-verify", "-q", "-o", "-",
         "--stats", WORK / "run.json"], capture_output=True, text=True))
    assert done.returncode != 2, done.stderr
    if done.returncode != 0:
        return None, {}, seconds
    rows = np.genfromtxt(io.StringIO(done.stdout), delimiter=",", names=True)
    return rows, json.loads((WORK / "run.json").read_text()), seconds
