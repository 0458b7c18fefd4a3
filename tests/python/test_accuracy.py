"""The measured error of a run, against SciPy's solutions and exact ones."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy import cos, exp, pi, sin, tanh
from scipy.integrate import solve_ivp

import suci

MODELS = Path(__file__).parents[2] / "models"

# The acceleration in x, w = x' and t, spelt so that Lua and Python both read it; x0; w0.
OSCILLATORS = {
    "free": ("-p * x", 1, 0),
    "resonant": ("-p * x - 0.01 * w + sin(p ** 0.5 * t)", 0, 0),
    "beating": ("-p * x + sin(1.2 * t)", 0, 0),
    "pendulum": ("-p * sin(x)", 2.5, 0),
    "hardening": ("-x - p * x ** 3", 1.5, 0),
    "forced Duffing": ("-x - p * x ** 3 - 0.3 * w + cos(1.3 * t)", 0, 0),
    "van der Pol": ("-x + 2 * p * (1 - x * x) * w", 2, 0),
    "Mathieu": ("-(1 + 0.2 * p * cos(2 * t)) * x", 1, 0),
    "drag": ("-p * x - 0.1 * w * abs(w)", 2, 0),
    "friction": ("-p * x - 0.05 * tanh(50 * w)", 2, 0),
    "free play": ("-4 * p * (max(x - 0.3, 0) + min(x + 0.3, 0))", 1, 0),
    "stop": ("-p * x - 30 * max(x - 0.5, 0)", -1, 0),
    "pulse": ("-p * x + exp(-(t - 3) ** 2)", 0, 0),
    "chirp": ("-p * x - 0.1 * w + sin(0.05 * t * t)", 0, 0),
    "orbit": ("1 / x ** 3 - p / x ** 2", 0.8, 0),
}
END = 30


def with_parameter(name):
    law, x0, w0 = OSCILLATORS[name]
    p = np.random.default_rng(list(OSCILLATORS).index(name)).uniform(0.8, 1.2)
    return re.sub(r"\bp\b", repr(p), law), x0, w0


def script(name):
    law, x0, w0 = with_parameter(name)
    return f"""local sin, cos, exp, abs, max, min = math.sin, math.cos, math.exp, math.abs, math.max, math.min
      local tanh = math.tanh
      local m = require "suci".model {{ dofs = 1, u0 = {x0}, v0 = {w0}, t_end = {END} }}
      m:spring(0, 1, function(x, w, _, t) return -({law.replace("**", "^")}) end)
      return m"""


@cache
def reference(name):
    law, x0, w0 = with_parameter(name)
    f = eval(f"lambda t, x, w: {law}", {"sin": sin, "cos": cos, "exp": exp, "tanh": tanh})
    return solve_ivp(lambda t, y: [y[1], f(t, *y)], (0, END), [x0, w0], "DOP853", rtol=1e-12, atol=1e-13,
                     dense_output=True).sol


def true_error(name, run):
    exact = reference(name)
    return abs(run.rows["u1"] - exact(run.rows["t"])[0]).max() / np.ptp(exact(np.linspace(0, END, 3000))[0])


def advice(run):
    return re.search(r"warning: the estimated error.*; try (--\w+) ([-+.e\d]+\d)", run.err).groups()


def test_the_estimate_follows_the_true_error_and_its_advice_holds(program):
    ratios, small, false_alarms, large = [], 0, 0, 0
    for name in OSCILLATORS:
        for method, dt in [("suci5", 1.5), ("suci5", 0.75), ("suci4", 0.3), ("generalized-alpha", 0.15),
                           ("suci2", 0.03)]:
            run = program(script(name), "--method", method, "--dt", dt)
            assert run.status == 0, run.err
            error, warns = true_error(name, run), "warning:" in run.err
            ratios.append((run.stats["estimated_error"] or np.inf) / error)
            small += error < 0.005
            false_alarms += error < 0.005 and warns
            if error > 0.05:
                large += 1
                assert warns, (name, method, dt, error)
                assert true_error(name, program(script(name), "--method", method, *advice(run))) < 0.01, (name, dt)
    within_two = np.mean(abs(np.log2(ratios)) < 1)
    print(f"{large} large errors; {false_alarms} alarms in {small}; {within_two:.0%} within a factor of two")
    assert large >= 15 and small >= 15
    assert false_alarms <= 1 and within_two >= 74 / 75


@pytest.mark.parametrize("goal", [1e-3, 1e-6])
def test_an_accuracy_is_delivered_without_a_step_or_tolerance(program, goal):
    for name in OSCILLATORS:
        run = program(script(name), "--accuracy", goal)
        assert run.status == 0 and run.stats["estimated_error"] <= goal, run.err
        assert true_error(name, run) < 2 * goal, name


@pytest.mark.parametrize("method", ["newmark", "central-difference", "suci1"])
def test_an_accuracy_with_a_method_that_has_no_tolerance(program, method):
    assert true_error("pendulum", program(script("pendulum"), "--accuracy", 1e-3, "--method", method)) < 2e-3


def test_an_accuracy_keeps_the_rows_at_the_given_step(program):
    run = program(script("free"), "--dt", 1.5, "--accuracy", 1e-6)
    assert run.rows["t"] == pytest.approx(np.arange(21) * 1.5)
    assert true_error("free", run) < 2e-6


CHAOS = """local m = require "suci".model { dofs = 1, u0 = 1, t_end = 400, dt = 0.1 }
  m:spring(0, 1, function(x, w, _, t) return x ^ 3 + 0.05 * w - 7.5 * math.cos(t) end) return m"""


def test_chaos_is_named_and_an_accuracy_fails_but_writes_its_best(program):
    assert "as in chaos" in program(CHAOS, "--verify").err
    run = program(CHAOS, "--accuracy", 1e-3, "--max-steps", 1e5)
    assert run.status == 3 and "holds to 1 % up to t =" in run.err and run.rows["t"][-1] == 400


PLANAR = 'local m = require "suci.mechanism".planar { gravity = { 0, -9.81 } }'
SPATIAL = 'local m = require "suci.mechanism".spatial {}'
# A model whose step is too long; the right last value of `result`; the scale of its error.
COARSE = {
    "flywheel": (SPATIAL + """
      local wheel = m:body { mass = 2, centre = { 0, 0, 0 }, inertia = { 6e-3, 6e-3, 0.01 }, spin = { 0, 0, 1047.198 } }
      m:revolute(m.ground, wheel, { 0, 0, 0 }, { axis = { 0, 0, 1 } })
      m:output("result", wheel:spin(3)) return m:model { t_end = 0.5, dt = 0.002 }""", 1047.198, 1047),
    "pendulum": (PLANAR + """
      local bar = m:bar { mass = 1, from = { 0, 0 }, to = { 0.1, 0 } }
      m:revolute(m.ground, bar, { 0, 0 })
      m:output("result", bar:angle()) return m:model { t_end = 5, dt = 0.2 }""", -0.85279, pi),
    "flip": (SPATIAL + """
      local b = m:body { mass = 1, centre = { 0, 0, 0 }, inertia = { 1e-3, 2e-3, 2.8e-3 }, spin = { 0.01, 10, 0.01 } }
      m:output("result", b:position(2, { 0, 1, 0 })) return m:model { t_end = 10, rtol = 1e-4 }""", -0.9996071, 2),
    "unbalance": ("""local W, m = 1e4 * math.pi / 30, require "suci.mechanism".planar {}
      local base = m:body { mass = 8, centre = { 0, 0 }, inertia = 1 }
      local rotor = m:body { mass = 2, centre = { 1e-4, 0 }, inertia = 0.01, spin = W, about = { 0, 0 } }
      m:prismatic(m.ground, base, { 0, 0 }, { axis = { 1, 0 } })
      m:spring(m.ground, { -0.5, 0 }, base, { 0, 0 }, { stiffness = 1e6, damping = 100 })
      m:revolute(base, rotor, { 0, 0 }, { angle = function(t) return W * t end })
      m:output("result", base:position(1)) return m:model { t_end = 1, dt = 0.01 }""", 1.0734e-5, 8.2e-5),
}


@pytest.mark.parametrize("name", COARSE)
def test_errors_that_add_up_in_a_mechanism_warn(program, name):
    model, right, scale = COARSE[name]
    run = program(model, "--strict")
    assert run.status == 3
    assert program(model, *advice(run)).rows["result"][-1] == pytest.approx(right, abs=0.01 * scale)


def test_a_resonance_that_is_damped_away_and_a_coarse_four_bar_warn(program):
    model = """local w, m = 2 * math.pi, require "suci".model { mass = { 1 }, t_end = 2000, dt = 0.125 }
      m:stiffness(w * w) m:damping(1e-3 * w) m:load(1, function(t) return 0.01 * math.sin(w * t) end) return m"""
    assert abs(program(model, *advice(program(model))).rows["u1"]).max() == pytest.approx(0.25283, rel=0.01)
    assert program((MODELS / "four_bar.lua").read_text(), "--dt", 0.2, "--strict").status == 3


def test_a_peak_between_the_rows_is_found(program):
    run = program("""local m = require "suci".model { mass = { 1e4 }, v0 = 0.5, t_end = 0.2, dt = 0.01 }
      m:output("gap", m:spring(0, 1, function(d) return 2e9 * math.max(0, d - 0.0305) end)) return m""")
    assert run.rows["gap_force"].max() == 0
    assert float(re.search(r"gap_force +(\S+)", run.err)[1]) == pytest.approx(0.5 * (2e9 * 1e4) ** 0.5, rel=1e-4)
    run = program("""local m = require "suci".model { dofs = 1, v0 = 1, t_end = 3, dt = 0.25 }
      m:stiffness(1) return m""", "--output-dt", 3)
    assert [float(word) for word in re.search(r"u1 +(\S+) +(\S+)", run.err).groups()] == pytest.approx([1, pi / 2],
                                                                                                       1e-4)


def test_noise_constants_and_removed_modes_are_no_alarm(program):
    run = program("""local m = require "suci".model { dofs = 3, u0 = { 1, 1e-5, 1 }, t_end = 10, dt = 0.1, rho = 0.3 }
      m:spring(0, 1, 1) m:spring(0, 2, 1e5) m:spring(0, 3, function(d) return 3 * (d / 3) end) m:output { 1, 2 }
      m:output("nothing", function(_, u) return u[1] - u[3] end)
      m:output("energy", function(_, u, v) return u[1] ^ 2 + v[1] ^ 2 end) return m""", "--strict")
    assert run.status == 0 and run.stats["estimated_error"] < 1e-3, run.err


TALKER = """local m, calls = require "suci".model { dofs = 1, u0 = 1 + math.random(), t_end = 5, dt = 0.1 }, 0
  print "loaded" m:stiffness(1) m:output(1)
  m:output("calls", function() calls = calls + 1 return calls end)
  m:event(function(_, u) return u[1] end, { action = function(_, _, v) print "bounce" v[1] = -v[1] end })
  return m"""


def test_the_check_changes_nothing(program, tmp_path):
    run = program(TALKER)
    assert run.stats["estimated_error"] < 1e-5
    assert (run.err.count("loaded"), run.err.count("bounce")) == (1, 2)
    assert list(run.rows["calls"]) == list(range(1, len(run.rows) + 1))
    for name in ("free_play", "four_bar", "shear_building"):
        model = (MODELS / f"{name}.lua").read_text()
        assert program(model, "--verify").out == program(model, "--no-verify").out
    assert program(TALKER, "--no-verify").stats["estimated_error"] is None
    for run in (program(TALKER, "--trusted"), program((MODELS / "chain.lua").read_text(), "--set", "n=30000",
                                                      "--t-end", 10)):
        assert run.stats["estimated_error"] is None and "--verify" in run.err


def test_a_resumed_run_has_the_error_of_the_whole(program, tmp_path):
    whole = program(script("pendulum"), "--dt", 0.25)
    command = [os.environ["SUCI_PROGRAM"], "run", "model.lua", "--dt", "0.25", "--checkpoint", "c", "--stats", "s"]
    for more in (["--t-end", "10"], ["--resume"]):
        subprocess.run(command + more, cwd=tmp_path, check=True, capture_output=True)
    assert str(whole.stats["estimated_error"]) in (tmp_path / "s").read_text()


def test_python_and_lua_reach_it(program):
    def error(result):
        return abs(result.u[0] - cos(result.t)).max() / 2

    with pytest.warns(suci.SuciWarning, match=r"error of u\[0\] .* try dt=0"):
        coarse = suci.solve(lambda t, u, v: -u, (0, 300), [1], dt=1, verify=True)
    assert coarse.estimated_error == pytest.approx(error(coarse), rel=0.2)
    assert error(suci.solve(lambda t, u, v: -u, (0, 100), [1], accuracy=1e-8)) < 2e-8
    assert suci.solve(lambda t, u, v: -u, (0, 1), [1]).estimated_error is None
    assert suci.load(MODELS / "pendulum.lua").run(accuracy=1e-6).estimated_error <= 1e-6
    run = program(TALKER.replace("return m", """local _, work = m:run { accuracy = 1e-9 }
      assert(work.estimated_error <= 1e-9) error "done" """))
    assert "done" in run.err and run.err.count("bounce") == 2
