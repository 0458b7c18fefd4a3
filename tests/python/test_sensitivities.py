"""Derivatives against closed forms and variational equations, and fits against the values that made their data."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import suci

TIMES = np.linspace(0, 6, 31)
either = pytest.mark.parametrize("wrap", [suci.compile, lambda f: f], ids=["compiled", "plain"])
steps = pytest.mark.parametrize("step", [{"rtol": 1e-8}, {"dt": 0.01}], ids=["adaptive", "fixed"])


def assert_close(found, right):
    for own, exact in zip(found, right):
        assert np.abs(own - exact).max() <= 1e-4 * np.abs(exact).max()


@either
@steps
def test_an_oscillator_also_by_a_parameter_that_is_zero(wrap, step):
    result = suci.solve(wrap(lambda t, u, v, k, c: -k * u - c * v), (0, 6), [1], args=(4.0, 0.0), t_eval=TIMES,
                        sensitivities="args", **step)
    sine, cosine = np.sin(2 * TIMES), np.cos(2 * TIMES)
    assert_close(result.du[:, 0], [-TIMES * sine / 4, sine / 4 - TIMES * cosine / 2])
    assert_close(result.dv[:1, 0], [-sine / 4 - TIMES * cosine / 2])


@pytest.mark.parametrize("end", [6, -6])
def test_a_start_at_rest_has_the_derivatives_of_modes_that_it_never_shows(end):
    result = suci.solve(None, (0, end), [0], stiffness=25, t_eval=TIMES * end / 6, sensitivities="start")
    assert_close(result.du[:, 0], [np.cos(5 * result.t), np.sin(5 * result.t) / 5])


def floor(t, u, v, g, e):
    return u[0]


floor.direction, floor.action = -1, lambda t, u, v, g, e: (u, -e * v)


@either
@steps
def test_a_bouncing_mass(wrap, step):
    def height(g, e):
        first = np.sqrt(2 / g)
        late = 1.4 - first * (1 + 2 * e)
        return e * e * g * first * late - g * late * late / 2

    result = suci.solve(wrap(lambda t, u, v, g, e: -g + 0 * u), (0, 1.4), [1], args=(9.81, 0.8), events=floor,
                        sensitivities="args", **step)
    assert_close(result.du[:, 0, -1], np.imag([height(9.81 + 1e-20j, 0.8), height(9.81, 0.8 + 1e-20j)]) * 1e20)
    assert np.abs(result.dv).max() < 20 and not result.warnings


BUILDING = """local suci, materials = require "suci", require "suci.materials"
local m = suci.model { dofs = 3, t_end = 6, static = suci.param("static", false) }
for k = 1, suci.param("storeys", 3) // 1 do
  m:spring(k - 1, k, materials.bilinear { stiffness = suci.param("k", 100), yield = suci.param("yield", 2),
                                         hardening = 0.1 })
end
local weight = suci.param("weight", 0)
m:damping(0.2)
m:load(3, function(t) return weight + 2 * math.sin(3 * t) end)
m:output { 1, 2, 3 }
return m"""


def building_by_scipy(k, strength):
    """Each storey's elastic part z sticks at its limit, which SciPy meets as events."""
    def rates(t, y):
        force = np.append(k * (0.1 * np.diff(y[:3], prepend=0) + 0.9 * y[6:]), 2 * np.sin(3 * t))
        return np.concatenate([y[3:6], np.diff(force) - 0.2 * y[3:6], np.diff(y[3:6], prepend=0) * (sides == 0)])

    def change(j):
        def event(t, y):
            return sides[j] * np.diff(y[3:6], prepend=0)[j] if sides[j] else strength / k - abs(y[6 + j]) + 1e-15
        event.terminal, event.direction = True, -1
        return event

    sides, t, y, rows = np.zeros(3), 0, np.zeros(9), []
    while t < 6:
        part = solve_ivp(rates, (t, 6), y, "DOP853", events=[change(j) for j in range(3)], dense_output=True,
                         rtol=1e-12,
                         atol=1e-14, max_step=0.01)
        rows += [part.sol(one)[:3] for one in TIMES[len(rows):] if one <= part.t[-1]]
        t, y = part.t[-1], part.y[:, -1]
        for j in np.flatnonzero([len(found) for found in part.t_events]):
            sides[j] = 0 if sides[j] else np.sign(y[6 + j])
            y[6 + j] = np.sign(y[6 + j]) * strength / k
    return np.transpose(rows)


@steps
def test_a_yielding_building(step):
    result = suci.loads(BUILDING).run(t_eval=TIMES, sensitivities=["k", "yield"], **step)
    assert_close(result.du, [(building_by_scipy(100.001, 2) - building_by_scipy(99.999, 2)) / 0.002,
                             (building_by_scipy(100, 2.00002) - building_by_scipy(100, 1.99998)) / 4e-5])


def test_a_static_start_beyond_yield():
    result = suci.loads(BUILDING, static=True, weight=3).run(t_end=0.1, dt=0.01, sensitivities=["weight", "yield"])
    assert_close(result.du[:, :, 0], [[0.1, 0.2, 0.3], [-0.09, -0.18, -0.27]])


FOUR_BAR = """local suci = require "suci"
local m, L = require "suci.mechanism".planar {}, suci.param("L", 3)
local A, D, x = { 1, 0 }, { 3, 0 }, (L * L - 4 + 4) / 4
local B = { 1 + x, math.sqrt(L * L - x * x) }
local crank, link, rocker = m:bar { mass = 1, from = m.origin, to = A }, m:bar { mass = 1, from = A, to = B },
  m:bar { mass = 1, from = B, to = D }
m:revolute(m.ground, crank, m.origin, { angle = function(t) return t * t / 6 end })
m:revolute(crank, link, A); m:revolute(link, rocker, B); m:revolute(rocker, m.ground, D)
m:output("y", rocker:position(2))
return m:model { t_end = 6 }"""


def test_a_four_bars_link_length(command, tmp_path):
    def height(length, t):
        dx, dy = 3 - np.cos(t * t / 6), -np.sin(t * t / 6)
        span = np.sqrt(dx * dx + dy * dy)
        along = (length ** 2 - 4 + span ** 2) / (2 * span)
        return (-dy + (along * dy + np.sqrt(length ** 2 - along ** 2) * dx) / span) / 2

    (tmp_path / "bar.lua").write_text(FOUR_BAR)
    assert command("run", "bar.lua", "--rtol", 1e-8, "--sensitivities", "L", "-o", "bar.csv").status == 0
    rows = np.genfromtxt(tmp_path / "bar.csv", delimiter=",", names=True)
    assert_close([rows["d_y_d_L"]], [height(3 + 1e-20j, rows["t"]).imag * 1e20])


def test_it_says_where_there_is_no_derivative():
    def ceiling(t, u, v, level, k):
        return u[0] - level

    ceiling.direction, ceiling.action = 1, lambda t, u, v, *_: (u, -v)
    with pytest.warns(suci.SuciWarning, match="no derivative by float 0.*grazing"):
        grazing = suci.solve(suci.compile(lambda t, u, v, level, k: -u + k * [0, 1]), (0, 6), [0, 0], [1, 0], dt=0.01,
                             args=(1.0, np.ones(1)), events=ceiling, sensitivities="args")
    assert np.isnan(grazing.du[0]).all() and grazing.du[1, 1, -1] == pytest.approx(1 - np.cos(6), abs=1e-6)
    with pytest.warns(suci.SuciWarning, match="no derivative by storeys"):
        suci.loads(BUILDING).run(dt=0.01, sensitivities="storeys")


@either
def test_least_squares_through_a_stop(wrap):
    def f(t, u, v, p):
        return 0.5 * np.cos(0.7 * t) - 0.5 * p[1] * v - p[0] * u - 300 * np.maximum(u - 0.3 * p[2], 0)

    def run(g, p, **options):
        return suci.solve(g, (0, 6), [0], args=(p,), t_eval=TIMES, **options)

    data, g = run(suci.compile(f), np.array([1.1, 0.9, 1.1]), rtol=1e-10).u[0], wrap(f)
    found = least_squares(lambda p: run(g, p).u[0] - data, np.ones(3),
                          lambda p: run(g, p, sensitivities="args").du[:, 0].T)
    assert found.x == pytest.approx([1.1, 0.9, 1.1], abs=1e-3)


def test_a_fit_of_a_hysteresis_loop_has_honest_standard_errors(command, tmp_path):
    model = Path(__file__).parents[2] / "models/hysteresis.lua"
    right = {"stiffness": 120, "yield": 1.7, "hardening": 0.08, "sharpness": 1.6}
    exact, random, scores = suci.load(model, **right).run(t_eval=np.linspace(0, 3, 151)), np.random.default_rng(0), []
    for _ in range(8):
        noisy = exact.columns["damper_force"] + random.normal(0, 0.05, exact.t.size)
        np.savetxt(tmp_path / "test.csv", np.c_[exact.t, noisy], delimiter=";", header="Time (s);Damper_force (kN)",
                   comments="")
        done = command("fit", model, "--data", "test.csv", "--vary", "stiffness,yield=0:,hardening=0:0.9,sharpness=1:",
                       "-o", "fit.json")
        fit = json.loads((tmp_path / "fit.json").read_text())
        assert done.status == 0 and not fit["warnings"] and fit["rms"] == pytest.approx(0.05, rel=0.2)
        scores += [(fit["parameters"][name] - value) / fit["standard_errors"][name] for name, value in right.items()]
    assert np.abs(scores).max() < 4 and 0.65 < np.std(scores) < 1.4


def test_a_fit_survives_failed_trials_and_names_what_it_cannot_tell_apart(command, tmp_path):
    (tmp_path / "model.lua").write_text("""local suci = require "suci"
        local a, b, c = suci.param("a", 1), suci.param("b", 1), suci.param("c", 0.9)
        assert(c > 0.09)
        local m = suci.model { dofs = 1, u0 = 1, dt = 0.05 }
        m:spring(0, 1, function(d, rate) return a * b * d + 2 * c * rate end)
        return m""")
    omega = np.sqrt(1.2 - 0.01)
    u = np.exp(-0.1 * TIMES) * (np.cos(omega * TIMES) + 0.1 / omega * np.sin(omega * TIMES))
    np.savetxt(tmp_path / "u.csv", np.c_[TIMES, u], delimiter=",", header="t,u1", comments="")
    done = command("fit", "model.lua", "--data", "u.csv", "--vary", "a,b,c", "-o", "-", "--plot", "fit.svg")
    fit = json.loads(done.out)
    assert "tell a and b apart" in done.err and fit["standard_errors"]["a"] is None and (tmp_path / "fit.svg").exists()
    assert [fit["parameters"]["a"] * fit["parameters"]["b"], fit["parameters"]["c"]] == pytest.approx([1.2, 0.1],
                                                                                                      rel=1e-5)
