"""Step control is never looser than asked, never stuck at rest, and steps over nothing."""

import csv
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from numpy import cos, exp, pi, sin
from scipy.integrate import quad, solve_ivp

import suci

pytestmark = pytest.mark.filterwarnings("error::suci.SuciWarning")
BOTH = pytest.mark.parametrize("wrap", [lambda f: f, suci.compile], ids=["plain", "compiled"])


def by_scipy(f, end, u0, v0, **options):
    size = len(u0)
    return solve_ivp(lambda t, y: [*y[size:], *f(t, y[:size], y[size:])], (0, end), [*u0, *v0], "DOP853", rtol=1e-11,
                     atol=1e-14, **options).y[:size, -1]


@pytest.mark.parametrize("rtol", [1e-4, 1e-5, 1e-6, 2e-10])
def test_a_falling_arm_keeps_its_tolerance(program, rtol):
    run = program("""local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
      local last = m.ground
      for k, link in ipairs { { 4, { -0.2, -0.15, 0.4 }, { 0, 0, 0.3 }, { 2, -1, -1 } },
          { 1, { -0.2, -0.4, 0.6 }, { -0.4, -0.3, 0.5 }, { -1, 1, 2 } },
          { 2, { 0.1, -0.4, 0.8 }, { 0, -0.5, 0.7 }, { 1, -1, -1 } },
          { 3, { 0.3, -0.15, 1.05 }, { 0.2, -0.3, 0.9 }, { 1, 0, 2 } } } do
        local body = m:body { mass = link[1], centre = link[2], inertia = { 0.02, 0.03, 0.04 } }
        m:output("q" .. k, m:revolute(last, body, link[3], { axis = link[4] }):coordinate())
        last = body
      end
      return m:model { t_end = 1 }""", "--rtol", rtol, "--no-verify")
    # By Pinocchio's ABA with DOP853.
    assert list(run.rows[-1])[1:] == pytest.approx([2.8162757, 0.91592026, 3.27684732, 4.49416614],
                                                   abs=30 * rtol + 1e-7)


def test_a_wild_step_after_a_long_rest_is_refused(program):
    model = """local m = require "suci.mechanism".spatial {}
      local first = m:bar { mass = 0.6, from = { 0, 0, 0 }, to = { 240, 180, -270 }, width = 100 }
      local second = m:bar { mass = 1.6, from = { 240, 180, -270 }, to = { -40, 450, -200 }, width = 100 }
      m:revolute(m.ground, first, { 0, 0, 0 }, { axis = { 1, 0, 0 }, stiffness = 8e7, damping = 5e5 })
      local elbow = m:revolute(first, second, { 240, 180, -270 }, { axis = { 0, 1, 0 }, stiffness = 1e8 })
      m:moment(second, { 0.5, 0.7, 0.5 }, function(t) return t < 0.55 and 0 or 2e6 end)
      m:output("q", elbow:coordinate()) return m:model { t_end = 1.5 }"""
    fine = program(model, "--dt", 2.5e-4, "--no-verify").rows["q"][-1]
    assert program(model, "--rtol", 1e-6, "--no-verify").rows["q"][-1] == pytest.approx(fine, rel=1e-4)


@BOTH
@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-9, 1e-13])
def test_a_steep_ramp_loosens_nothing(wrap, width):
    result = suci.solve(wrap(lambda t, u, v: np.clip((t - 3) / width, 0, 1) - u), (0, 10), [0])
    assert result.u[0, -1] == pytest.approx(1 - cos(7 - width / 2), abs=2e-6)


@BOTH
@pytest.mark.parametrize("height", [0.23, 0.29, 0.5, 0.77])
def test_a_smoothed_contact_keeps_its_energy(wrap, height):
    result = suci.solve(wrap(lambda t, u, v: -9.81 + 1e4 * (np.sqrt(u * u + 1e-12) - u) / 2), (0, 3), [height])
    u, v = result.u[0, -1], result.v[0, -1]
    assert v * v / 2 + 9.81 * u + 5e3 * min(u, 0) ** 2 == pytest.approx(9.81 * height, rel=1e-3)


@pytest.mark.parametrize("f", [lambda t, u, v: sin(t) - u - 0.3 * np.sign(v) * abs(v) ** 0.3,
                               suci.compile(lambda t, u, v: np.sin(t) - np.cbrt(u))], ids=["damper", "spring"])
def test_a_root_law_sets_out_from_rest(f):
    assert suci.solve(f, (0, 3), [0]).u[0, -1] == pytest.approx(0.986659 if isinstance(f, suci.Compiled) else 1.115812,
                                                                abs=3e-6)  # By SciPy.


@pytest.mark.parametrize("end", [1e-3, 1e6])
def test_a_fast_start_is_not_conceded_in_a_run_without_end(end):
    def stop(t, u, v):
        return t - 0.999e-3

    stop.terminal = True
    result = suci.solve(lambda t, u, v: 1e10 * (1 - cos(3e4 * t) - u), (0, end), [0], events=stop)
    t = result.t[-1]
    assert result.u[0, -1] == pytest.approx(1 - (100 * cos(3e4 * t) - 9 * cos(1e5 * t)) / 91, abs=1e-4)


@pytest.mark.parametrize("neighbour", ["", "m:constraint({ 3 }, function(u) return u[1] - 1 end)",
                                       "m:strain({ 3 }, function(u) return u[1] - 1 end, 1)"])
def test_an_unrelated_part_changes_nothing(program, neighbour):
    run = program("""local m = require "suci".model { mass = { 1, 1, 1 }, u0 = { 0, 1e-3, 1 }, v0 = { 100, 100, 0 },
        t_end = 10, rtol = 1e-4 }
      m:spring(1, 2, 400) m:load({ 1, 2 }, 5)
      m:output("twist", function(_, u) return u[2] - u[1] end) """ + neighbour + " return m", "--no-verify")
    assert run.rows["twist"] == pytest.approx(1e-3 * cos(800 ** 0.5 * run.rows["t"]), abs=3e-5)


def test_a_rotor_sets_out_from_a_static_start(program):
    run = program("""local m = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
      local rotor = m:body { mass = 1, centre = { 0, 1, 0 }, inertia = { 0.01, 0.01, 0.02 } }
      m:output("angle", m:revolute(m.ground, rotor, { 0, 1, 0 }, { axis = { 0, 0, 1 } }):coordinate())
      m:moment(rotor, { 0, 0, 1 }, function(t) return math.sin(3 * t) end)
      return m:model { t_end = 4, rtol = 1e-6, static = true }""", "--strict")
    assert run.status == 0 and run.rows["angle"][-1] == pytest.approx((4 - sin(12) / 3) / 0.06, rel=1e-6)


@pytest.mark.parametrize("steps", [("--dt", 1e-3), ("--rtol", 1e-6)])
@pytest.mark.parametrize("material", ["pinching", "peak_oriented", "menegotto_pinto", "bouc_wen"])
def test_a_joint_at_rest_has_no_switches(program, material, steps):
    run = program(f"""local m = require "suci.mechanism".spatial {{ gravity = {{ 0, 0, -9.81 }} }}
      local bar = m:bar {{ mass = 0.841, from = {{ 1, 0, 20 }}, to = {{ 1.29, 0.36, 20.28 }}, width = 0.1 }}
      local law, state = require "suci.materials".{material} {{ stiffness = 400, yield = 800 }}
      local slide = m:prismatic(m.ground, bar, {{ 1, 0, 20 }}, {{ axis = {{ 2, 1, 2 }}, law = law, state = state }})
      m:moment(bar, {{ 1, 0.7, 0.4 }}, function(t) return 2 * (1 - math.cos(5.59 * t)) end)
      m:output("q", slide:coordinate()) return m:model {{ t_end = 1.5, static = true }}""", *steps, "--strict")
    assert run.status == 0 and run.stats["steps"] <= 1510, run.err
    assert np.ptp(run.rows["q"]) < 1e-10 and run.rows["q"][0] == pytest.approx(-0.841 * 9.81 * 2 / 3 / 400, rel=1e-2)


@pytest.mark.parametrize("ratio", [1e-14, 1e14])
@pytest.mark.parametrize("steps", [("--dt", 5e-3), ("--rtol", 1e-7)])
def test_a_mass_ratio_of_1e14_locks_no_joint(program, ratio, steps):
    """The heavier bar is a pendulum of its own, or hangs from a link that is too light to matter."""
    run = program(f"""local m = require "suci.mechanism".planar {{ gravity = {{ 0, -9.81 }} }}
      local upper = m:bar {{ mass = 1, from = {{ 0, 0 }}, to = {{ 0.6, -0.8 }} }}
      local lower = m:bar {{ mass = {ratio}, from = {{ 0.6, -0.8 }}, to = {{ 1.2, -1.6 }} }}
      m:revolute(m.ground, upper, {{ 0, 0 }}) m:revolute(upper, lower, {{ 0.6, -0.8 }})
      m:output("upper", upper:angle()) m:output("lower", lower:angle()) return m:model {{ t_end = 1 }}""", *steps)

    def f(_, u, v):
        coupling = ratio / 2 * cos(u[0] - u[1])
        swing = ratio / 2 * sin(u[0] - u[1])
        return np.linalg.solve([[1 / 3 + ratio, coupling], [coupling, ratio / 3]],
                               [-swing * v[1] ** 2 - 9.81 * (0.5 + ratio) * sin(u[0]),
                                swing * v[0] ** 2 - 9.81 * ratio / 2 * sin(u[1])])

    start = np.arcsin(0.6)
    assert run.status == 0, run.err
    assert list(run.rows[-1])[1:] == pytest.approx(by_scipy(f, 1, [start] * 2, [0, 0]) - start, abs=1e-5)


PEG = np.array([6, 3.1])


def off_a_peg(radius):
    def f(t, u, v):
        distance = np.linalg.norm(u - PEG)
        return 1e5 * (0.15 / radius) ** 2 * np.maximum(radius - distance, 0) * (u - PEG) / distance + [0, -9.81]
    return f


@pytest.mark.parametrize("radius", [0.15, 0.01])
@pytest.mark.parametrize("steps", [{}, {"dt": 0.8}, {"first_step": 1.6}])
def test_a_compiled_contact_is_found_however_long_the_step(radius, steps):
    right = by_scipy(off_a_peg(radius), 1.6, [0, 0], [6, 8], max_step=radius / 30)
    assert suci.solve(suci.compile(off_a_peg(radius)), (0, 1.6), [0, 0], [6, 8], **steps).u[:, -1] == pytest.approx(
        right, abs=2e-3)


@pytest.mark.parametrize("steps", [("--rtol", 1e-7), ("--dt", 0.4)])
@pytest.mark.parametrize("contact", [
    "m:strain({ 1, 2 }, distance, function(r) return 1e5 * math.min(r - 0.15, 0) end)",
    """m:element({ 1, 2 }, function(_, u) local r = distance(u) local p = 1e5 * math.min(r - 0.15, 0) / r
         return { p * (u[1] - 6), p * (u[2] - 3.1) } end)"""], ids=["strain", "element"])
def test_a_peg_in_lua(program, contact, steps):
    run = program("""local m = require "suci".model { mass = { 1, 1 }, v0 = { 6, 8 }, t_end = 1.6 } m:load(2, -9.81)
      local function distance(u) return math.sqrt((u[1] - 6) ^ 2 + (u[2] - 3.1) ^ 2) end """ + contact + " return m",
                  *steps, "--no-verify")
    assert [run.rows["u1"][-1], run.rows["u2"][-1]] == pytest.approx([2.121944, 2.058841], abs=2e-3)  # By SciPy.


@BOTH
@pytest.mark.parametrize("radius", [0.5, 1e-4])
@pytest.mark.parametrize("steps", [{}, {"dt": 50}])
def test_an_event_is_not_passed_over(wrap, radius, steps):
    near = wrap(lambda t, u, v: np.hypot(u[0] - 35.03, u[1]) - radius)
    found = suci.solve(None, (0, 100), [0, 0.6 * radius], [1, 0], events=near, **steps).t_events[0]
    assert found == pytest.approx([35.03 - 0.8 * radius, 35.03 + 0.8 * radius], abs=1e-8)


@pytest.mark.parametrize("in_f", [False, True])
@pytest.mark.parametrize("centre", np.random.default_rng(1).uniform(1, 29, 4))
def test_a_plain_wavelet_in_a_long_run(centre, in_f):
    def wavelet(t):
        x = (pi * 5 * (t - centre)) ** 2
        return (1 - 2 * x) * exp(-x)

    force = {"f": lambda t, u, v: [wavelet(t)]} if in_f else {"f": None, "loads": [([1], wavelet)]}
    result = suci.solve(t_span=(0, 30), u0=[0], stiffness=400, **force)
    right = quad(lambda t: wavelet(t) * sin(20 * (30 - t)) / 20, centre - 0.5, centre + 0.5)[0]
    assert result.u[0, -1] == pytest.approx(right, abs=1e-4 * np.ptp(result.u))


def test_a_plain_f_is_looked_at_between_all_output_times():
    times = np.arange(0, 600, 0.1)
    blip = 1.0 * (np.arange(times.size) == 3777)
    result = suci.solve(lambda t, u, v: np.interp(t, times, blip) - u, (0, times[-1]), [0], t_eval=times)
    assert result.u[0, -1] == pytest.approx(4 * sin(0.05) ** 2 / 0.1 * sin(times[-1] - 377.7), abs=1e-5)


@pytest.mark.parametrize("steps", [{}, {"dt": 2.5}])
def test_a_plain_f_is_looked_at_a_thousand_times_and_a_stepper_is_not(steps):
    seen = []
    suci.solve(lambda t, u, v: seen.append(t) or -1e-2 * u, (0, 10), [1], **steps)
    assert np.diff(np.unique(seen)).max() <= 10 / 1000
    seen.clear()
    assert len(list(suci.Stepper(lambda t, u, v: seen.append(t) or -1e-2 * u, (0, 10), [1], **steps))) > 1
    assert len(seen) < 400


@pytest.mark.parametrize("method", ["suci5", "suci6"])
@pytest.mark.parametrize("start, end", [(0, 0.025), (0.5, 1), (0.5001, 0.5049), (1.2345, 1.99)])
@pytest.mark.parametrize("is_closed", [False, True])
def test_a_jump_in_a_plain_load_is_located_at_a_fixed_step(method, start, end, is_closed):
    def pulse(t):
        return 0.3 * sin(t) + (start <= t <= end if is_closed else start < t < end)

    result = suci.solve(None, (0, 2), [0], stiffness=25, loads=[([1], pulse)], dt=0.01, method=method)
    t = result.t
    right = ((t > start) * (1 - cos(5 * (t - start))) - (t > end) * (1 - cos(5 * (t - end)))) / 25
    assert t == pytest.approx(np.arange(201) / 100)
    assert result.u[0] == pytest.approx(right + 0.3 * (sin(t) - sin(5 * t) / 5) / 24, abs=1e-9)


def test_a_load_of_pure_noise_still_ends():
    noise = np.random.default_rng(0).normal
    with pytest.warns(suci.SuciWarning):
        result = suci.solve(None, (0, 1), [0], stiffness=1, loads=[([1], lambda t: noise())], dt=0.01)
        assert result.stats["steps"] < 3e3


OSCILLATOR = 'local m = require "suci".model { dofs = 1, u0 = 1, t_end = 300 } m:stiffness(1) '


def test_a_model_without_a_step_runs_to_an_accuracy(program, tmp_path):
    run = program(OSCILLATOR + "return m")
    assert run.status == 0 and abs(run.rows["u1"] - cos(run.rows["t"])).max() < 2e-4 * 2
    assert run.stats["estimated_error"] <= 1e-4 and suci.load(tmp_path / "model.lua").run().estimated_error <= 1e-4
    assert "done" in program(OSCILLATOR + 'assert(select(2, m:run()).estimated_error <= 1e-4) error "done"').err


def test_python_and_lua_check_a_model_as_the_program_does(program, tmp_path):
    error = program(OSCILLATOR + "return m", "--dt", 1).stats["estimated_error"]
    model = suci.load(tmp_path / "model.lua")
    with pytest.warns(suci.SuciWarning, match="estimated error"):
        assert model.run(dt=1).estimated_error == error > 0.01
    assert model.run(dt=1, verify=False).estimated_error is None
    assert f"error: {error:.6f}" in program(OSCILLATOR + """local _, work = m:run { dt = 1 }
      error(("error: %.6f"):format(work.estimated_error))""").err


BLAST = """local suci = require "suci"
  local n, h, mass = 10, 0.4, {}
  for i = 0, n do mass[2 * i + 1], mass[2 * i + 2] = i % n == 0 and 0 or 300 * h, 0 end
  local m, K = suci.model { mass = mass, t_end = 0.08, dt = 0.001 }, suci.sparse(2 * n + 2)
  local k = { { 12, 6, -12, 6 }, { 6, 4, -6, 2 }, { -12, -6, 12, -6 }, { 6, 2, -6, 4 } }
  for e = 0, n - 1 do for i = 1, 4 do for j = 1, 4 do
    K:add(2 * e + i, 2 * e + j, 2e7 / h ^ 3 * k[i][j] * h ^ ((i + 1) % 2 + (j + 1) % 2))
  end end end
  m:stiffness(K) m:fix { 1, 2 * n + 1 } m:reactions(1) m:output { n + 1 }
  for i = 1, n - 1 do m:load(2 * i + 1, function(t) return t < 0.002 and 1e6 * h * (1 - t / 0.002) or 0 end) end
  return m"""


def test_a_reaction_is_judged(program):
    assert "warning: the estimated error of r1" in program(BLAST).err
    run = program(BLAST, "--accuracy", 1e-4)
    summary = {line.split()[0]: line.split()[1:] for line in run.err.splitlines()}
    assert run.status == 0 and -float(summary["r1"][0]) == pytest.approx(472852, rel=1e-4)  # The exact modal sum.
    assert max(float(summary[name][2]) for name in ("u11", "a11", "r1")) <= 1e-4


def test_an_acceleration_that_does_not_converge_is_named(program):
    """A sudden load sets a light mass ringing, far faster than any affordable step."""
    run = program("""local m = require "suci".model { mass = { 1, 1e-14 }, t_end = 10, dt = 0.1, rho = 1 }
      m:spring(0, 1, 1) m:spring(1, 2, 1e4) m:load(2, function(t) return t < 1 and 0 or 1 end) return m""",
                  "--accuracy", 1e-3)
    assert run.status == 0 and "do not converge with shorter steps, and are not judged: a2" in run.err
    assert run.rows["u1"][-1] == pytest.approx(1 - cos(9), abs=2e-3)


@pytest.mark.parametrize("material", ["bilinear { stiffness = 100, yield = 10, hardening = 0.05 }",
                                      "bilinear { stiffness = 1e9, yield = 0.5, hardening = 1e-7 }",
                                      "friction { limit = 0.5 }", "bouc_wen { stiffness = 100, yield = 1 }"])
def test_a_bundled_material_raises_no_alarm(program, material):
    run = program(f"""local m = require "suci".model {{ dofs = 1, t_end = 2, dt = 0.005 }} m:spring(0, 1, 50)
      m:output("brace", m:spring(0, 1, require "suci.materials".{material}))
      m:load(1, function(t) return math.sin(3 * t) ^ 2 end) return m""")
    assert run.status == 0 and "no longer" not in run.err and "brace_set" not in run.err.split("warning")[-1][:60]


def test_a_check_that_dies_is_a_warning(command, tmp_path):
    (tmp_path / "m.lua").write_text(OSCILLATOR + "return m")
    run = command("run", "m.lua", "--dt", 1e-4, "--verify", "--strict", wait=False)
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
    while not children.read_text():
        time.sleep(0.001)
    os.kill(int(children.read_text()), signal.SIGKILL)
    assert "warning: the error was not measured" in run.communicate(timeout=100)[1] and run.returncode == 3


def test_a_run_to_an_accuracy_resumes_with_a_later_end(command, tmp_path):
    (tmp_path / "m.lua").write_text(OSCILLATOR + "return m")
    flags = ["run", "m.lua", "--accuracy", 1e-6, "--method", "newmark", "-o", "m.csv", "--checkpoint", "m.ck"]
    assert command(*flags, "--t-end", 5).status == 0
    assert command(*flags, "--t-end", 5.5, "--resume").status == 0
    assert np.loadtxt(tmp_path / "m.csv", delimiter=",", skiprows=1)[-1, 1] == pytest.approx(cos(5.5), abs=4e-6)
    assert command(*flags, "--t-end", 100, "--resume").status == 3


def test_the_trace_accounts_for_every_trial(program, tmp_path):
    run = program("""local m = require "suci".model { dofs = 1, u0 = 1, t_end = 2, rtol = 1e-6 } m:load(1, -9.81)
      m:spring(0, 1, function(d) return 1e5 * math.min(d, 0) end) return m""", "--trace", "trace.csv")
    with open(tmp_path / "trace.csv") as file:
        trials = list(csv.DictReader(file))
    taken = [trial for trial in trials if trial["verdict"] in ("accepted", "cut")]
    refused = [trial for trial in trials if trial["verdict"] == "refused"]
    assert [float(trial["t"]) for trial in taken] == list(run.rows["t"][:-1])
    assert len(refused) == run.stats["rejected_steps"] > 0
    assert all((trial["by"] == "tolerance") == (float(trial["error"]) > 1) for trial in refused)
    assert sum(trial["by"] == "switch" for trial in taken) == run.stats["switches"] == 4


def test_the_rounding_in_a_bar_is_not_taken_for_motion(command):
    """Its length less its first length is mostly rounding while the lattice sets out."""
    run = command("run", Path(__file__).parents[2] / "models/lattice.lua", "--set", "side=8", "--t-end", 1, "--rtol",
                  1e-9, "--no-verify", "--max-steps", 4500)
    assert run.status == 0, run.err


def test_a_contact_that_starts_closed_is_no_rigid_link(program):
    run = program("""local m = require "suci".model { dofs = 1, t_end = 1.1, rtol = 1e-8, static = true }
      m:spring(0, 1, require "suci.materials".impact { stiffness = 100, exponent = 1, restitution = 0.5 })
      m:load(1, function(t) return t < 1 and 10 or 8 end) return m""")
    assert run.rows["u1"][-1] == pytest.approx(0.08 + 0.02 * cos(1), abs=1e-8)


def test_a_gap_to_a_fixed_dof_closes_on_time(program):
    run = program("""local m = require "suci".model { dofs = 2, v0 = { 0, 1 }, t_end = 2, dt = 0.01 } m:fix(1)
      m:spring(1, 2, function(d) return math.max(d - 1, 0) end) return m""")
    assert run.rows["u2"][-1] == pytest.approx(1 + sin(1), abs=1e-9)


def test_an_event_just_after_a_step_makes_no_spike_in_a_mode_that_rings():
    omega = np.array([1, 1e3])
    result = suci.solve(lambda t, u, v: -omega ** 2 * u, (0, 1), [1, 1e-3], [0, 1], dt=0.1, rho=1, method="suci4",
                        events=lambda t, u, v: t - 0.3 - 1e-7, t_eval=[0.3 + 5e-8])
    assert result.a[0, 0] == pytest.approx(-cos(0.3), abs=1e-3)
    assert abs(result.a[1, 0]) < 1e3 * 2 ** 0.5  # Its amplitude.
