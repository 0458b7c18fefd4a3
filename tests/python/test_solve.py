import math
import signal
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.special import ellipj

import suci

pytestmark = pytest.mark.filterwarnings("error::suci.SuciWarning")


def swing(t, u, v):
    return -np.sin(u)


def pendulum_angle(t):
    return 2 * np.arcsin(0.95 * ellipj(t, 0.95**2)[0])


@pytest.mark.parametrize("t0", [0, -3.5, 1000])
def test_any_start_time_with_output_times_and_dense_output(t0):
    times = t0 + np.linspace(0, 5, 23)
    r = suci.solve(swing, (t0, t0 + 5), [0], [1.9], rtol=1e-9, t_eval=times, dense_output=True)
    assert r.success and r.status == 0 and r.u.shape == (1, 23)
    assert np.array_equal(r.t, times)
    assert np.abs(r.u[0] - pendulum_angle(times - t0)).max() < 1e-7
    for derivative, rows in enumerate([r.u, r.v, r.a]):
        assert np.abs(r.sol(times, derivative) - rows).max() < 1e-9
    assert r.sol(t0 + 1).shape == (1,)


@pytest.mark.parametrize("stages", [2, 3, 4, 5])
def test_a_force_that_jumps_at_a_breakpoint_keeps_the_order(stages):
    def f(t, u, v):
        assert 1 <= t <= 3
        return np.where(t < 2, 1.0, 0.0) - u

    def error(dt):
        r = suci.solve(f, (1, 3), [0], dt=dt, method=f"suci{stages}", breakpoints=[2])
        return math.hypot(r.u[0, -1] - (math.cos(1) - math.cos(2)), r.v[0, -1] - (math.sin(2) - math.sin(1)))

    assert math.log2(error(0.05) / error(0.025)) > stages - 0.3


def test_tangents_sparsity_and_differences_agree_with_scipy():
    n = 30
    D = sparse.diags([1.0, -1.0], [0, -1], (n, n), "csr")
    calls = []

    def f(t, u, v, k):
        calls.append(t)
        return np.sin(t) - D.T @ (k * (D @ u + (D @ u)**3)) - 0.1 * v

    def jac(t, u, v, k):
        return -D.T @ sparse.diags(k * (1 + 3 * (D @ u)**2)) @ D, -0.1

    exact = solve_ivp(lambda t, y: np.r_[y[n:], f(t, y[:n], y[n:], 50)], (0, 2), np.zeros(2 * n), "DOP853", rtol=1e-12,
                      atol=1e-14).y[:n, -1]
    counts = []
    for options in [{}, {"jac_sparsity": D.T @ D}, {"jac": jac}]:
        calls.clear()
        r = suci.solve(f, (0, 2), np.zeros(n), args=(50,), dt=0.02, dofs=[-1, 0], **options)
        assert np.abs(r.u[:, -1] - exact[[-1, 0]]).max() < 1e-7
        counts.append(len(calls))
    assert counts[0] > counts[1] > counts[2]


@pytest.mark.parametrize("form", [np.array, np.float32, np.asfortranarray, lambda m: m, sparse.csr_matrix,
                                  sparse.coo_array, sparse.lil_matrix, sparse.dia_matrix, sparse.dok_matrix])
def test_any_matrix_form_with_a_singular_mass(form):
    r = suci.solve(None, [0, 1], np.array([1, 9, 0, 9])[::2], mass=form([[1, 0], [0, 0]]),
                   stiffness=form([[2, -2], [-2, 4]]), dt=0.02)
    assert np.abs(r.u - np.outer([1, 0.5], np.cos(r.t))).max() < 1e-9


def test_the_linear_form_factorizes_once():
    times = np.linspace(2, 3, 11)
    rest = {"stiffness": 1, "dt": 0.01, "fixed": [2]}
    ramp = np.outer([1, 2, 0], 1 - math.sin(1))
    for loads in [[([1, 2, 3], (times, times - 2))], [([1, 2, 3], lambda t: t - 2)],
                  [(np.eye(3), (times, np.outer([1, 2, 3], times - 2)))], [([1, 2, 3], suci.Record(times, times - 2))]]:
        r = suci.solve(None, (2, 3), np.zeros(3), loads=loads, **rest)
        assert np.abs(r.u[:, -1:] - ramp).max() < 1e-11
        assert r.stats["factorizations"] == 1


def test_events_have_direction_and_may_be_terminal():
    def falling(t, u, v):
        return u[0]

    def turning(t, u, v):
        return v[0]

    falling.direction, falling.terminal = -1, 2
    r = suci.solve(lambda t, u, v: -u, (1, 30), 1, dt=0.05, events=[falling, turning])
    assert r.status == 1 and r.success
    assert r.t_events[0] - 1 == pytest.approx([np.pi / 2, 5 * np.pi / 2], abs=1e-7)
    assert r.t[-1] == r.t_events[0][-1]
    assert r.u_events[1] == pytest.approx(np.array([[-1], [1]]), abs=1e-7)


@pytest.mark.parametrize("constraint", [lambda t, u: (u @ u - 1) / 2,
                                        suci.Constraint(lambda t, u: (u @ u - 1) / 2, [0, 1], lambda t, u: u)])
def test_a_constraint_makes_a_pendulum(constraint):
    r = suci.solve(None, (0, 3), [0, -1], [1.9, 0], loads=[([0, -1], 1)], constraints=constraint, dt=0.02)
    angle = pendulum_angle(r.t)
    assert np.abs(r.u[0] - np.sin(angle)).max() < 1e-6
    assert np.abs(r.multipliers[0] - (1.9**2 - 2 + 3 * np.cos(angle))).max() < 1e-5


def test_a_stepper_commits_a_history():
    material = {"set": 0.0}

    def new_set(u):
        return np.clip(material["set"], u[0] - 0.05, u[0] + 0.05)

    stepper = suci.Stepper(lambda t, u, v: -100 * (u - new_set(u)), (0, 0.4), 0, 1, dt=0.001,
                           commit=lambda t, u, v: material.update(set=new_set(u)))
    states = list(stepper)
    assert len(states) == 400 and states[-1].t == pytest.approx(0.4)
    assert material["set"] == pytest.approx(0.075, abs=1e-5)
    assert stepper.interpolate(0.3995).u == pytest.approx((states[-1].u + states[-2].u) / 2, abs=1e-6)


def test_a_failed_run_returns_what_it_has():
    def f(t, u, v):
        return [0, 1 if t < 10.5 else np.nan]

    r = suci.solve(f, (10, 11), [0, 0], dt=0.1)
    assert not r.success and r.status == -1
    assert "DOF 1" in r.message and "t = 10." in r.message
    assert 10.4 <= r.t[-1] <= 10.5 and r.u[1] == pytest.approx((r.t - 10)**2 / 2)
    with pytest.raises(suci.IntegrationError):
        list(suci.Stepper(f, (10, 11), [0, 0], dt=0.1))


def test_a_doubt_is_a_python_warning():
    with pytest.warns(suci.SuciWarning) as caught:
        r = suci.solve(None, (0, 50), 1, stiffness=100, dt=0.5)
    assert r.warnings == [str(one.message) for one in caught] and caught[0].filename == __file__


@pytest.mark.parametrize("call", [1, 3, 10, 100, 1000])
def test_the_users_exception_passes_through(call):
    calls = iter(range(1, 10**6))

    def f(t, u, v):
        if next(calls) == call:
            raise KeyError("mine")
        return -u

    with pytest.raises(KeyError, match="mine"):
        suci.solve(f, (0, 100), 1, rtol=1e-9)


@pytest.mark.parametrize("steps", [{"dt": 0.01}, {"rtol": 1e-8}])
def test_a_motion_may_start_on_the_edge_of_the_domain_of_f(steps):
    def f(t, u, v):
        return [1 - math.pow(u[0], 1.5)]

    exact = solve_ivp(lambda t, y: [y[1], *f(t, y, None)], (0, 1), [0, 1], rtol=1e-12, atol=1e-14).y[0, -1]
    assert suci.solve(f, (0, 1), [0.0], [1.0], **steps).u[0, -1] == pytest.approx(exact, rel=1e-6)
    with pytest.raises(ValueError, match="math domain error"):
        suci.solve(f, (0, 1), [0.1], [-1.0], **steps)


def test_ctrl_c_stops_a_run_without_callbacks(request):
    # A script's background job starts with SIGINT ignored, and Python then installs no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        suci.solve(None, (0, 1e7), 1, stiffness=1, dt=0.01, t_eval=[0])


def test_a_callback_may_keep_and_change_its_arrays():
    kept = []

    def f(t, u, v):
        kept.append((u, u.copy()))
        v[:] = 7
        return -u

    assert suci.solve(f, (0, 1), [1], dt=0.05).u[0, -1] == pytest.approx(math.cos(1), abs=1e-8)
    assert all(np.array_equal(*pair) for pair in kept)


@pytest.mark.parametrize("options, name", [
    ({"v0": [1, 2, 3]}, "v0"), ({"mass": np.eye(3)}, "mass"), ({"stiffness": np.eye(2) * 1j}, "stiffness"),
    ({"damping": sparse.eye(2) * 1j}, "damping"), ({"u0": [[1, 2]]}, "u0"), ({"t_span": (1, np.nan)}, "t_span"),
    ({"t_eval": [0, 2]}, "t_eval"), ({"dofs": [2]}, "dofs"), ({"fixed": [0.5]}, "fixed"), ({"args": 3}, "args"),
    ({"f": lambda t, u, v: [1, 2, 3]}, "f returned"), ({"f": lambda t, u, v: u * 1j}, "f must"),
    ({"f": lambda t, u, v: None}, "f must"), ({"jac": lambda t, u, v: np.eye(3)}, "jac"), ({"rtol": 1e-3}, "rtol"),
    ({"loads": [([1], 1), 2]}, "loads"), ({"method": "suci7"}, "suci7"), ({"events": lambda t, u, v: u}, "events")])
def test_a_bad_argument_is_named(options, name):
    with pytest.raises((ValueError, TypeError), match=name):
        suci.solve(**{"f": swing, "t_span": (0, 1), "u0": [1, 2], "dt": 0.1, **options})


def test_a_smooth_force_is_called_less_often():
    counts = []
    for smooth in (False, True):
        calls = []
        result = suci.solve(lambda t, u, v: calls.append(t) or -np.sin(u), (0, 10), 0, 1.9, dt=0.02, smooth=smooth)
        assert np.abs(result.u[0] - pendulum_angle(result.t)).max() < 1e-7
        counts.append(len(calls))
    assert counts[1] < counts[0]


def test_central_differences_refuse_a_tolerance_and_keep_a_longest_step():
    def run(**options):
        return suci.solve(None, (0, 1), [1.0], [0.0], stiffness=1.0, method="central-difference", **options)
    for key in ("rtol", "atol"):
        with pytest.raises(ValueError, match="no error estimate"):
            run(**{key: 1e-9})
    result = run(max_step=1e-3)
    assert len(result.t) == 1001
    assert abs(result.u[0, -1] - np.cos(1)) < 1e-7
