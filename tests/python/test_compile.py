"""Compiled functions against their plain selves."""

import itertools
import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.integrate import solve_ivp

import suci
from forces import assert_same_force, by_scipy


def into_integers(x, y):
    whole = np.zeros_like(x, dtype=int)
    whole[:] = 3 * x
    whole[0] = y[0]
    return whole / 2


def into_booleans(x, y):
    truths = x > 0
    truths[::2] = np.maximum(y[::2], 0)
    truths += y > 1
    return truths * y + truths.sum() / 9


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
        lambda x, y: np.concatenate([x[1:], y[:1]]) * np.exp(-x * x), lambda x, y: ((x > 0) + (y > 0.3)) * x,
        lambda x, y: np.diff(x > 0, append=True) + np.cumsum(y > 0) / 3, lambda x, y: (x > 0) @ (y > 0) * x,
        lambda x, y: (3 * x).astype(int) // 2 + ~(y * 2).astype(int) / 2, into_integers, into_booleans,
        lambda x, y: np.fmax(np.sqrt(x), y), lambda x,
        y: np.nan_to_num(np.log(x - 0.1), nan=2) - np.fmin(1, np.arcsin(y)),
        lambda x, y: ((x[0].item() > 0) + (y[0].item() > 0)) * x + ((x[1] > 0) + (y[1] > 0))])
    return lambda t, u, v: join(a(t, u, v), b(t, u, v))


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("seed", range(60))
def test_a_random_function(seed):
    """One compiled function meets states on both sides of its comparisons, as its arguments change."""
    random = np.random.default_rng(seed)
    size = random.choice([2, 5, 13, 24])
    inner, held = random_function(random, size, 3), Wall(0)

    def f(t, u, v, k, count, wall):
        return inner(t, u + wall.k, v * k) * count + (k > 0) + (t > 1)

    compiled = suci.compile(f)
    for t, (u, v) in zip(random.uniform(0, 3, 3), random.normal(size=(3, 2, size))):
        for side in (1, -1):
            held.k, args = random.normal(), (random.normal(), int(random.integers(3)) + 1, held)
            found = suci.Stepper(compiled, (t, t + 1), side * u, side * v, dt=0.1, args=args).state.a
            assert found == pytest.approx(f(float(t), side * u, side * v, *args), rel=1e-10, abs=1e-11)


class Wall:
    __slots__ = ("k",)

    def __init__(self, k):
        self.k = k


def masked(x, y):
    z = x.copy()
    z[y > 0] += y[y > 0] ** 1.5
    return z


def random_continuous_function(random, size, depth):
    if depth == 0:
        return random_function(random, size, 0)
    a, b = (random_continuous_function(random, size, depth - 1) for _ in range(2))
    dense = random.normal(size=(size, size)) / 9
    join = random.choice([
        np.add, np.multiply, np.maximum, np.logaddexp, masked, lambda x, y: np.arcsinh(3 * x) - abs(y),
        lambda x, y: np.clip(x, -0.5, 0.7) * np.sinc(y), lambda x, y: x - y.max(), lambda x, y: x * np.linalg.norm(y),
        lambda x, y: np.interp(x, [-1, 0, 2], [3, 1, 2]) * np.log1p(y * y), lambda x, y: np.gradient(x) + np.cumsum(y),
        lambda x, y: np.linalg.solve(dense + np.diag(3 + np.sin(x))[::-1], y), lambda x, y: x + max(y[0], 0)])
    return lambda t, u, v: join(a(t, u, v), b(t, u, v))


@pytest.mark.parametrize("seed", range(16))
def test_a_run_of_a_random_function_with_kinks(seed):
    random = np.random.default_rng(seed)
    size = random.choice([2, 5, 9])
    force, (u0, v0) = random_continuous_function(random, size, 2), random.normal(size=(2, size))

    def f(t, u, v):
        return np.tanh(force(t, u, v)) - u

    right = solve_ivp(lambda t, y: np.append(y[size:], f(t, y[:size], y[size:])), (0, 2), np.append(u0, v0), "DOP853",
                      rtol=1e-12, atol=1e-13).y[:size, -1]
    result = suci.solve(suci.compile(f), (0, 2), u0, v0, rtol=1e-9)
    assert result.u[:, -1] == pytest.approx(right, abs=2e-8) and not result.warnings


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


def wrapped(x):
    return (x + np.pi) % (2 * np.pi) - np.pi


WRAPS = [lambda x: np.arctan2(np.sin(x), np.cos(x)), lambda x: 2 * np.arctan(np.tan(x / 2))]


@pytest.mark.parametrize("size", [1, 300])
@pytest.mark.parametrize("law, twin", [
    *((wrap, wrapped) for wrap in WRAPS), (lambda x: x / np.sqrt(x * x), np.sign),
    (lambda x: x * (x * x) ** -0.5, np.sign), (lambda x: x / np.hypot(x, 1e-7), np.sign)])
def test_a_jump_with_no_comparison_is_met_at_a_fixed_step(law, twin, size):
    """Only the last of the oscillators meets it."""
    times, u0, v0 = np.linspace(0, 20, 41), np.full(size, 0.7), np.zeros(size)
    v0[-1] = 5
    rest = np.where(np.arange(size) < size - 1, law(0.7), 0)
    r = suci.solve(suci.compile(lambda t, u, v: rest - law(u) - 0.1 * v), (0, 20), u0, v0, dt=0.1, t_eval=times)
    exact = by_scipy(lambda t, u, v: -twin(u) - 0.1 * v, 20, [0.7], [5], atol=1e-12, max_step=0.02)[0]
    assert abs(r.u[-1] - exact).max() < 5e-4 * abs(exact).max()


def test_a_divisor_that_stays_large_costs_no_steps():
    """The cube root is rough at zero, but does not jump."""
    f = suci.compile(lambda t, u, v: -np.cbrt(u) / (20 + np.sin(u)))
    same = suci.compile(lambda t, u, v: -np.cbrt(u) * np.exp(-np.log(20 + np.sin(u))))
    assert suci.solve(f, (0, 90), [1], dt=0.5).stats["steps"] == suci.solve(same, (0, 90), [1], dt=0.5).stats["steps"]


@pytest.mark.parametrize("wrap", WRAPS)
def test_a_step_ends_where_the_angle_in_a_load_wraps(wrap):
    times = np.linspace(0, 20, 41)
    r = suci.solve(None, (0, 20), [0], stiffness=1, loads=[([1], suci.compile(lambda t: wrap(2.6 * t)))], dt=0.1,
                   t_eval=times)
    exact = by_scipy(lambda t, u, v: wrapped(2.6 * t) - u, 20, [0], atol=1e-12, max_step=0.02)
    assert abs(r.u - exact).max() < 1e-6 * abs(exact).max()


def test_args_stay_parameters_and_a_changed_variable_is_noticed():
    scale = [1.0]
    f = suci.compile(lambda t, u, v, k: -scale[0] * k * u)
    for k in (1.0, 4.0, 9.0):
        assert suci.solve(f, (0, 1), [1], args=(k,)).u[0, -1] == pytest.approx(np.cos(k ** 0.5), abs=1e-6)
    assert f.recordings == 1
    scale[0] = 4
    assert suci.solve(f, (0, 1), [1], args=(1.0,)).u[0, -1] == pytest.approx(np.cos(2), abs=1e-6)
    with pytest.raises(suci.IntegrationError, match="no longer gives"):
        for _ in suci.Stepper(f, (0, 1), [1], dt=0.01, args=(1.0,)):
            scale[0] = 5
    rooted = suci.compile(lambda t, u, v, k: -math.sqrt(k) * u)
    for k in (1.0, 16.0):
        assert suci.solve(rooted, (0, 1), [1], args=(k,)).u[0, -1] == pytest.approx(np.cos(k ** 0.25), abs=1e-6)


BUFFER = np.zeros(1)


def into_buffer(t, u, v):
    BUFFER[0] = -u[0]
    return BUFFER


def guarded(t, u, v):
    try:
        return -u - math.sqrt(u[0])
    except Exception:
        return -u


@pytest.mark.parametrize("f, remedy", [(lambda t, u, v: [math.sin(u[0])], "np.sin"), (into_buffer, "np.zeros"),
                                       (guarded, "np.sin"), (lambda t, u, v: u.astype(np.float32), "float32"),
                                       (lambda t, u, v: np.sort(u), "np.sort"), (lambda t, u, v: u[u > 0], "np.where"),
                                       (lambda t, u, v: u[u > 0] + v[v > 0], "np.where"),
                                       (lambda t, u, v: sparse.eye(1) * u, "use @"),
                                       (lambda t, u, v: linalg.solve([[2]], u), "np.linalg.solve")])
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


def test_a_matrix_whose_diagonal_vanishes_on_the_way_is_solved():
    def f(t, u, v):
        turn = np.array([[1 - t, -t], [t, 1 - t]])
        return np.linalg.solve(turn, -turn @ u)

    result = suci.solve(suci.compile(f), (0, 2), [1, 2], dt=1 / 32)
    assert result.u[:, -1] == pytest.approx(np.cos(2) * np.array([1, 2]), abs=1e-9)


def test_numpy_is_left_as_it_was():
    before = np.array, np.asarray, np.linalg.solve
    with pytest.raises(suci.InputError):
        suci.solve(suci.compile(into_buffer), (0, 1), [1])
    assert (np.array, np.asarray, np.linalg.solve) == before


@pytest.mark.parametrize("pack, unpack, recordings", [
    (lambda k: [float(k), "name"], lambda p: p[0], 1),
    (lambda k: {"k": (np.array([k * 1.0]),)}, lambda p: p["k"][0], 1),
    (int, lambda p: p, 4), (lambda k: SimpleNamespace(k=k), lambda p: p.k, 4)])
def test_a_sweep_records_as_rarely_as_its_args_allow(pack, unpack, recordings):
    f = suci.compile(lambda t, u, v, p, dof: -unpack(p) * u[dof])
    for k in (1, 4, 9, 16):
        assert suci.solve(f, (0, 1), [1], args=(pack(k), 0)).u[0, -1] == pytest.approx(np.cos(k ** 0.5), abs=1e-6)
    assert f.recordings == recordings


def test_a_module_without_state_needs_no_new_recording():
    f = suci.compile(lambda t, u, v: [-u[i] for i, in itertools.product(range(1))])
    assert [suci.solve(f, (0, 1), [size]).u[0, -1] for size in (1, 2)] == pytest.approx(np.cos(1) * np.arange(1, 3))
    assert f.recordings == 1


class Stop:
    """It acts only far from the start, so no look at the force there shows a change."""
    stiffness = 3.0

    def force(self, t, u, v):
        return -u - self.stiffness * np.maximum(u - 0.5, 0)

    compiled = suci.compile(force)


def time_of_return(stiffness):
    omega = np.sqrt(1 + stiffness)
    return np.pi / 3 + 2 * np.arctan2(np.sqrt(0.75) / omega, 0.5 / omega ** 2) / omega


@pytest.mark.parametrize("place", ["closure", "array", "attribute", "method", "argument"])
def test_a_variable_that_changes_between_runs_is_recorded_anew(place):
    stop, table, calls, stiffness = Stop(), np.zeros(1), [], 0

    def closure(t, u, v):
        calls.append(t)
        return -u - stiffness * np.maximum(u - 0.5, 0)

    f = {"closure": suci.compile(closure), "array": suci.compile(lambda t, u, v: -u - table * np.maximum(u - 0.5, 0)),
         "attribute": suci.compile(lambda t, u, v: stop.force(t, u, v)), "method": stop.compiled,
         "argument": suci.compile(lambda t, u, v, own: own.force(t, u, v))}[place]
    for stiffness in (3.0, 3.0, 99.0):
        stop.stiffness = table[0] = stiffness
        stop.unrelated = len(calls)
        result = suci.solve(f, (0, time_of_return(stiffness)), [0], [1], args=(stop,) if place == "argument" else ())
        assert result.u[0, -1] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("end", [100, np.inf])
@pytest.mark.parametrize("name", ["f", "imposed"])
def test_a_stepper_fails_at_once_of_a_change_between_steps(end, name):
    held = [0.0]
    given = {"f": suci.compile(lambda t, u, v: held[0] - u)} if name == "f" else {
        "f": None, "imposed": {0: lambda t: held[0] * t}}
    stepper = suci.Stepper(t_span=(0, end), u0=[0, 1], dt=0.1, **given)
    for _ in range(5):
        next(stepper)
    held[0] = 1
    with pytest.raises(suci.IntegrationError, match=f"t = 0.5, {name}.* no longer gives"):
        next(stepper)


def test_two_steppers_share_a_recording_but_not_their_args():
    g = suci.compile(lambda t, u, radius: u @ u - radius ** 2)
    steppers = [suci.Stepper(None, (0, 1), [radius, 0], [0, radius], constraints=g, args=(radius,), dt=0.02)
                for radius in (1.0, 2.0)]
    first, second = list(zip(*steppers))[-1]
    assert [first.u[0], second.u[0]] == pytest.approx([np.cos(1), 2 * np.cos(1)], abs=1e-8) and g.recordings == 1


@pytest.mark.parametrize("size, mass", [
    (2, lambda t, u: [[2 + u[0] ** 2, np.cos(u[1])], [0.3, 2 + abs(t - 1)]]), (2, lambda t, u: 1 + u @ u),
    (30, lambda t, u: 2 + np.sin(u) * np.roll(u, 1)), (3, lambda t, u: np.diag([1.0, 2, 3]))])
def test_a_compiled_mass(size, mass):
    def rates(t, y):
        own = np.array(mass(t, y[:size]))
        return np.append(y[size:], np.linalg.solve(own if own.ndim == 2 else own * np.eye(size), -y[:size]))

    u0 = np.cos(np.arange(size))
    right = solve_ivp(rates, (0, 3), np.append(u0, 0 * u0), "DOP853", rtol=1e-13, atol=1e-13).y[:size, -1]
    counted = Counted(mass)
    result = suci.solve(None, (0, 3), u0, mass=suci.compile(counted), stiffness=1, rtol=1e-9)
    assert result.u[:, -1] == pytest.approx(right, abs=1e-8) and counted.calls <= 20


class Counted:
    def __init__(self, function):
        self.function, self.calls = function, 0

    def __call__(self, *given):
        self.calls += 1
        return self.function(*given)


def test_a_compiled_event_and_load():
    event, load = Counted(lambda t, u, v: u[1] - 0.5 * v[0] - 0.1 * t), Counted(lambda t: 2 if t > 1 else 0)
    compiled = suci.compile(event)
    compiled.terminal, compiled.direction = True, 1
    result = suci.solve(None, (0, np.inf), [0, -1], [1, 0], loads=[([0, 1], suci.compile(load))], events=compiled)
    assert result.t_events[0] == pytest.approx([max(np.roots([1, -2.1, -0.5]))], abs=1e-9)
    assert event.calls <= 30 and load.calls <= 30


def test_a_compiled_velocity_constraint():
    blade = Counted(lambda t, u, v: v[1] * np.cos(u[2]) - v[0] * np.sin(u[2]))
    result = suci.solve(None, (0, 5), [0, 0, 0], [1, 0, 1], velocity_constraints=suci.compile(blade), rtol=1e-9)
    assert result.u[:, -1] == pytest.approx([np.sin(5), 1 - np.cos(5), 5], abs=1e-8) and blade.calls <= 20


@suci.compile
def decorated(t, u, v):
    """Its own text."""
    return -u


def test_a_compiled_function_is_pickled_and_keeps_its_name():
    assert (decorated.__name__, decorated.__doc__) == ("decorated", "Its own text.")
    for f in (decorated, suci.compile(Stop().force)):
        assert suci.solve(pickle.loads(pickle.dumps(f)), (0, 1), [0.1]).u[0, -1] == pytest.approx(0.1 * np.cos(1))
