"""Under error control, a plain f is called sparingly. That must cost no accuracy, whatever f hides."""

from itertools import islice

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import suci
from forces import by_scipy


def run(f, end, u0, rtol):
    return suci.solve(f, (0, end), u0, rtol=rtol, t_eval=np.linspace(0, end, 41))


def test_a_step_takes_about_two_calls_a_stage_in_all():
    def duffing(t, u, v):
        return 0.5 * np.cos(1.2 * t) - 0.1 * v - u - u ** 3

    result = run(duffing, 60, np.ones(1), 1e-5)
    assert result.u == pytest.approx(by_scipy(duffing, 60, np.ones(1)), abs=2e-5)
    assert result.nfev < 11.5 * result.stats["steps"] + 1000  # The looks between the stages.
    compiled = run(suci.compile(duffing), 60, np.ones(1), 1e-5)
    assert result.stats["steps"] == pytest.approx(compiled.stats["steps"], rel=0.02)


def test_a_new_step_size_needs_no_new_differences():
    def chain(t, u, v):
        return np.diff(50 * np.diff(u, prepend=0), append=0) - 0.5 * v

    start = np.sin(np.linspace(0, 1.5, 40)) ** 3
    result = run(chain, 5, start, 1e-6)
    assert result.u == pytest.approx(by_scipy(chain, 5, start), abs=1e-5)
    assert result.nfev - result.stats["newton_iterations"] < 20 * 81 + 2 * result.stats["steps"]
    assert result.stats["factorizations"] > 10


@pytest.mark.parametrize("seed", range(12))
def test_hidden_kinks_cost_no_accuracy(seed):
    random = np.random.default_rng(seed)
    gaps, stops, cubic = random.uniform(0.05, 0.6, 3), 10 ** random.uniform(0, 4, 3), random.uniform(0, seed % 2, 3)
    start = random.uniform(-0.04, 0.04, 3).cumsum()

    def f(t, u, v):
        d = np.diff(u, prepend=0)
        tension = 3 * d + cubic * d ** 3 + stops * np.maximum(d - gaps, 0)
        return np.append(tension[1:], np.sin(1.1 * t)) - tension - 0.3 * v * np.abs(v) - 0.2 * v

    right = by_scipy(f, 6, start)
    assert run(f, 6, start, 1e-6).u == pytest.approx(right, abs=3e-5 * np.ptp(right))


def test_a_stiff_member_that_turns_is_solved_as_closely_as_a_compiled_one():
    def pendulum(t, u, v):
        return -1e7 * u * (1 - 1 / np.sqrt(u @ u)) - np.array([0, 9.81])

    angle = by_scipy(lambda t, u, v: -9.81 * np.cos(u), 4, np.zeros(1))[0]
    errors = [np.median([np.abs(run(f, 4, [1, 0], rtol).u[0] - np.cos(angle)).max()
                         for rtol in np.geomspace(2e-3, 5e-4, 9)]) for f in (pendulum, suci.compile(pendulum))]
    assert errors[0] < errors[1]


def test_a_plain_constraint_moves_as_a_compiled_one_in_a_bounded_number_of_calls():
    def links(t, u):
        x, y = np.concatenate([[0], u[::2]]), np.concatenate([[0], u[1::2]])
        return (x[1:] - x[:-1]) ** 2 + (y[1:] - y[:-1]) ** 2 - 1

    def counted(t, u):
        calls.append(t)
        return links(t, u)

    calls = []
    plain, compiled = (suci.solve(None, (0, 2), [0.6, -0.8, 1.2, -1.6, 1.8, -2.4], loads=[([0, -9.81] * 3, 1)],
                                  constraints=g) for g in (counted, suci.compile(links)))
    assert np.abs(plain.u[:, -1] - compiled.u[:, -1]).max() < 1e-8
    assert len(calls) < 32 * plain.stats["newton_iterations"]  # Central differences alone take 15.


def test_the_set_up_of_a_short_run_differences_f_once():
    size = 100
    result = suci.solve(lambda t, u, v: 100 * np.diff(np.sin(np.diff(u, prepend=0)), append=0), (0, 0.01),
                        np.sin(np.arange(size) / 30))
    assert result.success and result.nfev < 4 * (2 * size + 1)  # Newton needs one set of tangents too.
    assert result.nfev - result.stats["newton_iterations"] < 2.5 * (2 * size + 1)


@pytest.mark.parametrize("seed", range(4))
def test_stiffness_that_sets_in_late_keeps_the_tolerance_on_the_deformation(seed):
    """Two masses fly on together, on a spring that has no stiffness at first."""
    play, stiffness, speed = np.random.default_rng(seed).uniform(1, 2, 3) * [1e-3, 1e6, 100]

    def f(t, u, v):
        return stiffness * (u[1] - u[0]) ** 3 / play ** 2 * np.array([1, -1])

    right = solve_ivp(lambda t, y: [y[1], -2 * stiffness * y[0] ** 3 / play ** 2], (0, 0.05), [0, 1], "DOP853",
                      rtol=1e-12, atol=1e-15).y[0, -1]
    u = suci.solve(f, (0, 0.05), [0, 0], [speed, speed + 1]).u[:, -1]
    assert u[1] - u[0] == pytest.approx(right, abs=1e-3 * play)


@pytest.mark.parametrize("rounded", [lambda x: x.astype(np.float32), lambda x: np.round(x, 8)])
@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
@pytest.mark.parametrize("size", [1, 20])
def test_rounding_in_f_is_not_taken_for_a_missed_pulse(rounded, rtol, size):
    def chain(t, u, v):
        return np.diff(50 * np.diff(u, prepend=0), append=0) + np.cos(t) * (np.arange(size) == size - 1)

    exact = run(chain, 3, np.zeros(size), rtol)
    stepper = suci.Stepper(lambda *state: rounded(chain(*state)), (0, 3), np.zeros(size), rtol=rtol)
    *_, last = islice(stepper, 2 * exact.stats["steps"])
    assert last.t == 3 and last.u == pytest.approx(by_scipy(chain, 3, np.zeros(size))[:, -1], abs=rtol)
