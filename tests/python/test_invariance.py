"""The same physics gives the same answer from Python, whose forces show nothing of their form."""

import numpy as np
import pytest
from numpy import cos, exp, pi, sin, tanh
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import suci

SHAPES = {
    "step": lambda t: float(t > 3), "1 - cos": lambda t: 1 - cos(t), "cube": lambda t: t ** 3, "sine": sin,
    "ramp": lambda t: t, "late ramp": lambda t: max(t - 3, 0), "sine squared": lambda t: sin(t) ** 2,
    "pulse": lambda t: exp(-4 * (t - 3) ** 2), "t - sin": lambda t: t - sin(t), "chirp": lambda t: sin(t * t / 4),
    "rise": lambda t: 1 - exp(-t), "smooth step": lambda t: 1 + tanh(8 * (t - 3)),
    "ninth power": lambda t: (t / 9) ** 9,
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_motion_that_sets_out_from_rest(name):
    load = SHAPES[name]
    result = suci.solve(lambda t, u, v: load(t) - u, (0, 10), [0])
    right = quad(lambda t: load(t) * sin(10 - t), 0, 10, points=[3])[0]
    assert result.success and not result.warnings and result.stats["steps"] < 1500
    assert result.u[0, -1] == pytest.approx(right, abs=1e-6 * np.ptp(result.u))


def test_the_time_of_the_start_does_not_matter():
    runs = [suci.solve(lambda t, u, v: sin(pi * t) - u, (t0, t0 + 10), [0]) for t0 in (0, 2, 100, 1e4)]
    for run in runs:
        assert run.u[0, -1] == pytest.approx(pi * sin(10) / (pi ** 2 - 1), abs=1e-6)
        assert run.stats["steps"] < 2 * runs[0].stats["steps"]


def test_a_far_final_time_loses_no_bounce():
    def floor(t, u, v):
        return u[0]

    floor.terminal, floor.direction = True, -1
    t, u, v = 0, [1.0], [0.0]
    for _ in range(25):
        result = suci.solve(lambda t, u, v: [-9.81], (t, 1e4), u, v, events=floor)
        t, u, v = result.t[-1], result.u[:, -1], -0.7 * result.v[:, -1]
    assert t == pytest.approx((2 / 9.81) ** 0.5 * (1 + 1.4 * (1 - 0.7 ** 24) / 0.3), abs=1e-8)


@pytest.mark.parametrize("L", [1e3, 1, 2e-6])
def test_a_differenced_constraint_has_no_unit(L):
    right = brentq(lambda x: quad(lambda s: np.hypot(1, cos(s)), 0, x)[0] - 2 * 2 ** 0.5, 0, 5)
    result = suci.solve(None, (0, 2), [0, 0], [L, L], constraints=lambda t, u: u[1] - L * sin(u[0] / L))
    assert result.u[0, -1] / L == pytest.approx(right, abs=1e-6)


def test_a_huge_neighbour_does_not_matter():
    result = suci.solve(lambda t, u, v: [-0.01 * u[0], -sin(u[1])], (0, 12), [1e8, 0], [0, 1.9])
    alone = suci.solve(lambda t, u, v: -sin(u), (0, 12), [0], [1.9], rtol=1e-11)
    assert result.u[1, -1] == pytest.approx(alone.u[0, -1], abs=1e-4)


def triple_pendulum(t, u, v):
    weights, gaps = 3 - np.maximum.outer(range(3), range(3)), u[:, None] - u
    return np.linalg.solve(weights * np.cos(gaps), -9.81 * weights[0] * np.sin(u) - weights * np.sin(gaps) @ v ** 2)


@pytest.mark.parametrize("first_step", [None, 1.5, 6])
@pytest.mark.parametrize("rtol", [1e-4, 1e-5, 3e-6])
def test_a_wild_trial_step_does_not_loosen_the_tolerance(rtol, first_step):
    start = [0.6, 0.4, 0.8]
    right = solve_ivp(lambda t, y: [*y[3:], *triple_pendulum(t, y[:3], y[3:])], (0, 8), start + [0] * 3, "DOP853",
                      rtol=1e-10, atol=1e-12).y[:3, -1]
    result = suci.solve(triple_pendulum, (0, 8), start, rtol=rtol, first_step=first_step)
    assert result.u[:, -1] == pytest.approx(right, abs=30 * rtol)


def test_a_smooth_load_in_f_is_not_taken_for_a_kink():
    runs = [suci.solve(lambda t, u, v: 0.5 * cos(1.2 * t) - 0.1 * v - u - u ** 3, (0, 60), [1], rtol=1e-2,
                       smooth=smooth) for smooth in (False, True)]
    assert runs[0].stats["steps"] < 1.2 * runs[1].stats["steps"]
