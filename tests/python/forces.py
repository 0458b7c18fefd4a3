"""Compares a compiled force with its plain self."""

import numpy as np
import pytest

import suci


def assert_same_force(f, size, seed=0):
    """At the start, the acceleration is the force that the kernels give."""
    random = np.random.default_rng(seed)
    for _ in range(4):
        t, (u, v) = random.uniform(0, 3), random.normal(size=(2, size))
        found = suci.Stepper(suci.compile(f), (t, t + 1), u, v, dt=0.1).state.a
        assert found == pytest.approx(np.ravel(f(t, u.copy(), v.copy())).astype(float), rel=1e-10, abs=1e-11)
