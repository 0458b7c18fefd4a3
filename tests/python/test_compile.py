"""Compiled functions against their plain selves."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

import suci


def assert_same_force(f, size, seed=0):
    """At the start, the acceleration is the force that the kernels give."""
    random = np.random.default_rng(seed)
    for _ in range(4):
        t, (u, v) = random.uniform(0, 3), random.normal(size=(2, size))
        found = suci.Stepper(suci.compile(f), (t, t + 1), u, v, dt=0.1).state.a
        assert found == pytest.approx(np.ravel(f(t, u.copy(), v.copy())).astype(float), rel=1e-10, abs=1e-11)


def random_function(random, size, depth):
    if depth == 0:
        constant, order = random.normal(size=size), random.permutation(size)
        return random.choice([lambda t, u, v: u, lambda t, u, v: v[order], lambda t, u,
                              v: constant * np.cos(t) + u[::-1]])
    a, b = random_function(random, size, depth - 1), random_function(random, size, depth - 1)
    dense, thin = random.normal(size=(size, size)), sparse.random(size, size, 0.2, "csr", random_state=random)
    join = random.choice([
        np.add, np.subtract, np.multiply, np.maximum, np.minimum, np.hypot, lambda x, y: x / (2 + y ** 2),
        lambda x, y: np.sin(x) * np.tanh(y), lambda x, y: np.where((x > 0) & ~(y > 1), x, -y),
        lambda x, y: np.clip(x, -0.5, 0.7) + np.sign(y), lambda x, y: thin @ x - 3 * y, lambda x, y: dense @ x / 9 + y,
        lambda x, y: np.interp(x, [-1, 0, 2], [3, 1, 2]) * abs(y) ** 1.5, lambda x,
        y: np.diff(x, prepend=0) ** 3 + y % 2,
        lambda x, y: x if x[0] > y[-1] else np.roll(y, 1), lambda x, y: np.arctan(x) * y.mean(),
        lambda x, y: np.concatenate([x[1:], y[:1]]) * np.exp(-x * x)])
    return lambda t, u, v: join(a(t, u, v), b(t, u, v))


@pytest.mark.parametrize("seed", range(60))
def test_a_random_function(seed):
    random = np.random.default_rng(seed)
    size = random.choice([2, 5, 13, 24])
    assert_same_force(random_function(random, size, 3), size, seed)


def filled(t, u, v):
    force, pairs = np.zeros_like(u), np.array([[0, 1], [1, 2], [0, 2]])
    tension = np.linalg.norm(u.reshape(-1, 2)[pairs[:, 1]] - u.reshape(-1, 2)[pairs[:, 0]], axis=1) - 1
    np.add.at(force, pairs[:, 0], tension)
    force[3:] -= np.cross(u[:3], v[3:])
    force[0] += max(u[1], 0) + v @ u
    force[force > 2] = 2
    return force


def from_lists(t, u, v):
    x, y = u
    mass = np.array([[2, np.cos(x - y)], [np.cos(x - y), 1]])
    return np.linalg.solve(mass, np.array([[-np.sin(x) * v[1] ** 2], [t - np.asarray(u).sum()]]))


def test_the_usual_styles():
    assert_same_force(filled, 6)
    assert_same_force(from_lists, 2)
    assert_same_force(lambda t, u, v: -9.81 - np.pad(u, 1)[2:] + np.sin(t), 40)


def test_a_function_from_sympy():
    import sympy
    t, x, w = sympy.symbols("t x w")
    law = sympy.lambdify((t, x, w), sympy.Matrix([sympy.Piecewise((-x ** 3, x > 0), (sympy.sin(t) * w, True))]))
    assert_same_force(lambda t, u, v: law(t, u[0], v[0]), 1)


def test_a_kink_keeps_the_order():
    def f(t, u, v):
        return -u - 50 * np.maximum(u - 0.5, 0) + (1 if t < 1.234 else 0)

    right = solve_ivp(lambda t, y: [y[1], f(t, y[0], y[1])], (0, 6), [0, 1], "DOP853", rtol=1e-13, atol=1e-13).y[0, -1]
    result = suci.solve(suci.compile(f), (0, 6), [0], [1], dt=0.01)
    assert result.u[0, -1] == pytest.approx(right, abs=1e-7) and result.nfev <= 20


def test_args_stay_parameters_and_a_changed_variable_is_noticed():
    scale = [1.0]
    f = suci.compile(lambda t, u, v, k: -scale[0] * k * u)
    for k in (1.0, 4.0, 9.0):
        assert suci.solve(f, (0, 1), [1], args=(k,)).u[0, -1] == pytest.approx(np.cos(k ** 0.5), abs=1e-6)
    assert f.recordings == 1
    scale[0] = 4
    assert suci.solve(f, (0, 1), [1], args=(1.0,)).u[0, -1] == pytest.approx(np.cos(2), abs=1e-6)
    with pytest.warns(suci.SuciWarning, match="no longer gives"):
        for _ in suci.Stepper(f, (0, 1), [1], dt=0.01, args=(1.0,)):
            scale[0] = 5
    rooted = suci.compile(lambda t, u, v, k: -math.sqrt(k) * u)
    for k in (1.0, 16.0):
        assert suci.solve(rooted, (0, 1), [1], args=(k,)).u[0, -1] == pytest.approx(np.cos(k ** 0.25), abs=1e-6)


def into_zeros(t, u, v):
    force = np.zeros(1)
    force[0] = -u[0]
    return force


@pytest.mark.parametrize("f, remedy", [(lambda t, u, v: [math.sin(u[0])], "np.sin"), (into_zeros, "np.zeros_like"),
                                       (lambda t, u, v: np.sort(u), "np.sort"), (lambda t, u, v: u[u > 0], "np.where")])
def test_what_cannot_be_recorded_names_its_line_and_remedy(f, remedy):
    with pytest.raises(suci.InputError, match=rf"test_compile.py:\d+: .*{remedy}"):
        suci.solve(suci.compile(f), (0, 1), [1])


def test_a_compiled_constraint():
    def run(g):
        return suci.solve(None, (0, 2), [0.6, -0.8], loads=[([0, -9.81], 1)], constraints=g, rtol=1e-9)

    right = solve_ivp(lambda t, y: [y[1], -9.81 * np.sin(y[0])], (0, 2), [np.arcsin(0.6), 0], rtol=1e-12, atol=1e-12)
    result = run(suci.compile(lambda t, u: u @ u - 1))
    assert result.u[0, -1] == pytest.approx(np.sin(right.y[0, -1]), abs=1e-8) and not result.warnings


@pytest.mark.parametrize("signal", [np.sin, lambda t: np.abs(t - 1), lambda t: np.exp(-t * t), lambda t: 9.81])
@pytest.mark.parametrize("spacing", [1, 2, 7])
def test_one_signal_on_many_dofs(signal, spacing):
    shape = np.zeros(90)
    shape[5:85:spacing] = np.random.default_rng(spacing).normal(size=len(shape[5:85:spacing]))
    assert_same_force(lambda t, u, v: shape * signal(t) + np.diff(np.diff(u, prepend=0) ** 3, append=0), 90)


def test_a_narrow_pulse_on_many_dofs_is_met():
    result = suci.solve(suci.compile(lambda t, u, v: np.exp(-(50 * (t - 7)) ** 2) - u), (0, 10), np.ones(12))
    assert result.u[:, -1] == pytest.approx(np.cos(10) + np.sqrt(np.pi) / 50 * np.exp(-1e-4) * np.sin(3), abs=1e-5)
