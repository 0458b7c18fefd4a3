"""Judges the static starts and the modes of generated models, by what a time history makes of them."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import models
import suci

NUDGE = 1e-5
KINKS = ("materials.", "math.max(d", "limits", "m:contact")  # At a kink, a small vibration has no single frequency.


def outputs(path, **parameters):
    result = suci.load(path, **parameters).run(rho=0.5, dt=2e-3, t_end=0.5, verify=False)
    return result.t, np.array([values for name, values in result.columns.items() if name.startswith("q")]).T


def misfit_of_modes(path, rest, rounding):
    """After a small step of the load, the motion must be a sum of the reported modes."""
    t, moved = outputs(path, nudge=NUDGE)
    waves = np.exp(np.outer(t[t > 0.05], [0, *suci.load(path).complex_modes()]))
    basis, motion = np.hstack([waves.real, waves.imag]), (moved - rest)[t > 0.05]
    left = motion - basis @ np.linalg.lstsq(basis, motion, rcond=None)[0]
    return np.abs(left).max() / (3e-3 * np.abs(motion).max() + 10 * rounding)


def fault_of(seed, folder):
    paths = [Path(folder) / "model.lua", Path(folder) / "plain.lua"]
    text, rounding = models.model(seed, at_rest=True)
    paths[0].write_text(text)
    paths[1].write_text(models.model(seed, at_rest=True, is_plain=True)[0])
    rest, plain = (outputs(path)[1] for path in paths)
    size = np.abs(plain).max()
    if np.ptp(rest, axis=0).max() > 1e-8 * size + rounding:
        return f"it leaves its static start by {np.ptp(rest, axis=0).max():.1e}"
    # A kink on the way is located to 1e-5 of it.
    has_kinks = any(word in text for word in KINKS)
    if np.abs(rest[0] - plain[0]).max() > (1e-3 if has_kinks else 1e-7) * size + rounding:
        return f"units or neighbours move its static start by {np.abs(rest[0] - plain[0]).max():.1e} of {size:.1e}"
    if has_kinks:
        return None
    ours, theirs = (suci.load(path).complex_modes() for path in paths)
    if len(theirs) > 0 and np.abs(ours / theirs[0] - 1).min(initial=1) > 1e-5:
        return f"units or neighbours change its mode {theirs[0]}"
    misfit = misfit_of_modes(paths[0], rest, rounding)
    return f"its small vibration is no sum of its modes, by {misfit:.1f} times the bound" if misfit > 1 else None


def faults_of(seed):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fault = fault_of(seed, folder)
        except (suci.InputError, suci.IntegrationError) as error:
            return [(seed, "at rest", "fails", str(error))]
    return [(seed, "at rest", "wrong", fault)] if fault else []
