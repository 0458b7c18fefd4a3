"""A compiled function means what NumPy means, or is refused."""

import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import interpolate, special

import suci
from forces import assert_same_force, by_scipy

XS = np.array([-1.5, -0.4, 0.1, 0.5, 1.2, 2.0, 3.1])
YS = np.cos(3 * XS)
TABLE = np.sin(np.arange(60) ** 2)
SPLINES = [
    *(interpolate.interp1d(XS, YS, kind, fill_value="extrapolate")
      for kind in ("linear", "cubic", "quadratic", "nearest")),
    interpolate.interp1d(XS, YS, "previous", bounds_error=False, fill_value=(1, 2)), interpolate.CubicSpline(XS, YS),
    interpolate.CubicSpline(XS, np.append(YS[:-1], YS[0]), bc_type="periodic"), interpolate.PchipInterpolator(XS, YS),
    interpolate.CubicSpline(XS, YS).derivative(), interpolate.make_interp_spline(XS, YS),
    interpolate.UnivariateSpline(XS, YS, s=0, ext="const")]


@pytest.mark.parametrize("spline", SPLINES)
def test_scipys_interpolants(spline):
    assert_same_force(lambda t, u, v: spline(2 * u) + spline(t), 30)


def filling(t, u, v):
    force, turn, start = np.zeros(3), np.eye(3), XS[:3].copy()
    turn[0, 1], start[1] = u[2], t
    for k in np.zeros(2, dtype=int):
        force[k] -= u[k + 1] ** 3
    force[1:] += v[:2]
    return turn @ force + start


class Ground:
    def __init__(self):
        self.samples, self.dt = list(TABLE), 0.1

    def __call__(self, t, u, v):
        return self.at(t) - u

    def at(self, t):
        k = min(int(t / self.dt), len(self.samples) - 2)
        return self.samples[k] + (self.samples[k + 1] - self.samples[k]) * (t / self.dt - k)


@pytest.mark.parametrize("f", [
    filling, Ground(), lambda t, u, v: TABLE[int(t / 0.1)] - u, lambda t, u, v: TABLE[(3 * u).astype(int)],
    lambda t, u, v: TABLE.reshape(20, 3)[math.floor(t * 2)] * u, lambda t, u, v: YS[np.searchsorted(XS, t) - 1] * u,
    lambda t, u, v: special.erf(4 * u) + special.ndtr(v), lambda t, u, v: u * np.isscalar(t) + isinstance(t, float),
    lambda t, u, v: u * isinstance(u, np.ndarray) + ((t > 0) + (t > 1)) + ~(t > 1),
    lambda t, u, v: np.interp(u, [-1, 0, 0, 1], [2, 1, 3, 0], left=5), lambda t, u, v: np.interp(u, [0], [2]),
    lambda t, u, v: np.array([u[0] > 0, u[1] > 0, True]) + (v > 0),
    lambda t, u, v: interpolate.CubicSpline(XS, np.outer(YS, [1, 2, 3]))(t) * u])
def test_what_users_write(f):
    assert_same_force(f, 3)


@pytest.mark.skipif(not hasattr(np, "vecdot"), reason="it needs NumPy 2")
@pytest.mark.parametrize("f", [
    lambda t, u, v: np.vecdot(u.reshape(2, 2), v.reshape(2, 2), axis=0).repeat(2),
    lambda t, u, v: np.matvec(np.outer(u, v).mT, v) + np.vecmat(u, np.outer(u, v)),
    lambda t, u, v: np.linalg.vector_norm(u.reshape(2, 2), ord=1) * np.clip(u, min=0) + np.astype(3 * v, int),
    lambda t, u, v: np.concat([np.linalg.cross(u[:3], v[1:]), [np.linalg.matrix_norm(np.linalg.outer(u, v))]])])
def test_the_names_of_numpy_2(f):
    assert_same_force(f, 4)


def test_erf_is_right_to_rounding():
    x = np.append(np.linspace(-8, 8, 1001), [1e-9, 30, -1e4])
    found = suci.Stepper(suci.compile(lambda t, u, v: special.erf(u)), (0, 1), x, dt=1).state.a
    assert found == pytest.approx(special.erf(x), rel=1e-13)


def test_a_table_is_a_force_with_steps():
    result = suci.solve(suci.compile(lambda t, u, v, table: table[int(t / 0.1)]), (0, 6), [0], args=(TABLE,), dt=0.25)
    assert result.v[0, -1] == pytest.approx(0.1 * TABLE.sum(), abs=1e-9)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("step", [{"dt": 1e-3}, {"rtol": 1e-8}])
@pytest.mark.parametrize("contact", [lambda x: np.fmax(x ** 1.5, 0), lambda x: np.nan_to_num(x * np.sqrt(x))])
def test_a_contact_that_is_nan_while_open(contact, step):
    result = suci.solve(suci.compile(lambda t, u, v: -9.81 + 1e4 * contact(-u)), (0, 1), [0.1],
                        t_eval=np.linspace(0, 1, 41), **step)
    assert result.u == pytest.approx(by_scipy(lambda t, u, v: -9.81 + 1e4 * np.maximum(-u, 0) ** 1.5, 1, [0.1]),
                                     abs=1e-5)


@pytest.mark.parametrize("holder", [lambda: np.ones(1), lambda: SimpleNamespace(k=1.0)])
def test_an_action_that_changes_args_takes_effect(holder):
    def latch(t, u, v, p):
        return t - 1

    latch.action = lambda t, u, v, p: p.fill(4) if isinstance(p, np.ndarray) else setattr(p, "k", 4.0)
    result = suci.solve(suci.compile(lambda t, u, v, p: -getattr(p, "k", p) * u), (0, 5), [1], args=(holder(),),
                        events=latch, rtol=1e-9)
    assert result.u[0, -1] == pytest.approx(np.cos(1) * np.cos(8) - np.sin(1) / 2 * np.sin(8), abs=1e-8)


def test_a_run_whose_function_drifts_is_no_success():
    calls = []
    result = suci.solve(suci.compile(lambda t, u, v: calls.append(t) or -u * (1 + (len(calls) > 5))), (0, 9), [1])
    assert not result.success and result.failure.code == "stale_law"


@pytest.mark.parametrize("step", [{}, {"dt": 0.01}, {"rtol": 1e-9}])
@pytest.mark.parametrize("wrap", [suci.compile, lambda f: f])
def test_ideal_friction_fails_soon_and_says_what_to_write(wrap, step):
    result = suci.solve(wrap(lambda t, u, v: -u - 0.3 * np.sign(v)), (0, 20), [1], **step)
    assert result.failure.code == "ideal_friction" and "np.tanh" in result.message and result.nfev < 3e5
    assert suci.solve(wrap(lambda t, u, v: -u - 0.003 * np.sign(v)), (0, 20), [1], **step).success


def test_a_lua_model_from_text():
    model = suci.loads("""
        local suci = require "suci"
        local k = suci.param("k", { 1 })
        local m = suci.model { dofs = #k, u0 = suci.param("u0"), t_end = 1, dt = 0.01 }
        m:stiffness(k)
        return m""", k=np.array([4, 9]), u0=[1, 0.5])
    assert pickle.loads(pickle.dumps(model)).run().u[:, -1] == pytest.approx([np.cos(2), np.cos(3) / 2], abs=1e-8)
    with pytest.raises(suci.InputError, match="text.lua:2"):
        suci.loads("local a\nlocal = 1")
