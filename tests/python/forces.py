"""References for a force: its plain self, and the motion that SciPy finds."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import suci


def assert_same_force(f, size, seed=0):
    """At the start, the acceleration is the force that the kernels give."""
    random = np.random.default_rng(seed)
    for _ in range(4):
        t, (u, v) = random.uniform(0, 3), random.normal(size=(2, size))
        found = suci.Stepper(suci.compile(f), (t, t + 1), u, v, dt=0.1).state.a
        assert found == pytest.approx(np.ravel(f(t, u.copy(), v.copy())).astype(float), rel=1e-10, abs=1e-11)


def by_scipy(f, end, u0, v0=None, **options):
    """u at 41 even times."""
    size, start = len(u0), np.append(u0, np.zeros(len(u0)) if v0 is None else v0)
    return solve_ivp(lambda t, y: np.append(y[size:], f(t, y[:size], y[size:])), (0, end), start, "DOP853",
                     np.linspace(0, end, 41), **{"rtol": 1e-11, "atol": 1e-13, **options}).y[:size]
