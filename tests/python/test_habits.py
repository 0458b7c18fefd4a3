"""What a user of SciPy expects, and what a host expects of a guest."""

import gc
import pickle
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
from numpy import cos, pi, sin
from scipy.integrate import solve_ivp

import suci

MODELS = Path(__file__).parents[2] / "models"


def spring(t, u, v):
    return -u


@pytest.mark.parametrize("size", [1, 2])
def test_yielding_through_commit(size):
    for rtol in (1e-5, 1e-7):
        plastic = np.zeros(size)

        def force(u):
            return np.clip(100 * (u - plastic), -1, 1)

        def commit(t, u, v):
            plastic[:] = u - force(u) / 100

        suci.solve(lambda t, u, v: -force(u), (0, 3), np.zeros(size), np.ones(size), commit=commit, rtol=rtol)
        assert plastic == pytest.approx(0.495, abs=20 * rtol)


def ramp(t):
    return min(max(t - 1, 0), 1)


@pytest.mark.parametrize("support", [
    {"constraints": lambda t, u: u[0] - ramp(t)}, {"constraints": suci.compile(lambda t, u: u[0] - ramp(t))},
    {"imposed": {0: ramp}}, {"imposed": {0: lambda t: ramp(float(t))}}, {"imposed": {0: ([0, 1, 2, 5], [0, 0, 1, 1])}}])
def test_a_support_that_moves(support):
    result = suci.solve(None, (0, 5), [0, 0], stiffness=[[4, -4], [-4, 4]], **support)
    assert result.u[1, -1] == pytest.approx(1 - (sin(8) - sin(6)) / 2, abs=1e-5)


def test_a_bump_in_a_constraint_and_a_moving_ground():
    def bump(t):
        return sin(pi * (t - 3)) ** 2 if 3 < t < 4 else 0.0

    result = suci.solve(None, (0, 10), [0, 0], stiffness=[[1, -1], [-1, 1]], constraints=lambda t, u: u[0] - bump(t))
    assert result.u[1, -1] == pytest.approx(sin(6.5) * sin(0.5) / (1 - 1 / (4 * pi * pi)), abs=1e-5)
    result = suci.solve(None, (0, 3), [0], mass=5, stiffness=5, ground=(1, 2.0))
    assert result.u[0, -1] == pytest.approx(2 * (cos(3) - 1), abs=1e-5)


def test_a_force_that_a_controller_holds():
    force = [-4.0]
    for state in suci.Stepper(lambda t, u, v: force, (0, 5), [1], dt=0.1):
        force[0] = -4 * state.u[0] - state.v[0]
    x, w = 1.0, 0.0
    for _ in range(50):
        x, w = x + 0.1 * w + 0.005 * (-4 * x - w), w + 0.1 * (-4 * x - w)
    assert state.u[0] == pytest.approx(x, abs=1e-10)


@pytest.mark.parametrize("kind", ["constraints", "velocity_constraints"])
def test_a_support_whose_speed_a_controller_holds(kind):
    place = speed = time = 0.0
    support = {"constraints": lambda t, u: u[0] - place - speed * (t - time),
               "velocity_constraints": lambda t, u, v: v[0] - speed}[kind]
    for state in suci.Stepper(None, (0, 5), [0, 0], stiffness=[[4, -4], [-4, 4]], dt=0.1, **{kind: support}):
        place, speed, time = state.u[0], float(0.95 < state.t < 1.95), state.t
    assert state.u[1] == pytest.approx(1 - (sin(8) - sin(6)) / 2, abs=1e-5)


def test_a_mass_that_changes_between_steps():
    mass = 1
    for state in suci.Stepper(None, (0, 2), [0], loads=[([1], 1)], mass=lambda t, u: mass, dt=0.1):
        mass = 4 if state.t > 0.95 else 1
    assert state.u[0] == pytest.approx(0.5 + 1 + 0.125, abs=1e-12)


@pytest.mark.parametrize("wrap", [lambda h: h, suci.compile])
@pytest.mark.parametrize("speed, way, gain", [
    (lambda t: np.interp(t, [2.9, 3, 3.1], [0, 1, 0]), 0.1, (sin(0.1) / 0.1) ** 2),
    (lambda t: np.exp(-400 * (t - 3) ** 2), np.sqrt(pi) / 20, np.exp(-1 / 400))])
def test_a_pulse_in_a_velocity_constraint_is_met(wrap, speed, way, gain):
    result = suci.solve(None, (0, 10), [0, 0], stiffness=[[4, -4], [-4, 4]],
                        velocity_constraints=wrap(lambda t, u, v: v[0] - speed(t)))
    assert result.u[:, -1] / way == pytest.approx([1, 1 - gain * cos(14)], abs=1e-4)


@pytest.mark.parametrize("support, right", [
    ({"velocity_constraints": lambda t, u, v: v[0] - (1 < t < 2)}, 1 - (sin(8) - sin(6)) / 2),
    ({"constraints": lambda t, u: u[0] - (1 < t < 2)}, cos(6) - cos(8))])
def test_a_plain_constraint_may_jump_at_a_breakpoint(support, right):
    result = suci.solve(None, (0, 5), [0, 0], stiffness=[[4, -4], [-4, 4]], breakpoints=[1, 2], **support)
    assert result.u[1, -1] == pytest.approx(right, abs=1e-5)


def test_a_bead_that_starts_on_the_axis_of_a_turning_rod():
    result = suci.solve(None, (0, 1), [0, 0], [1, 0], constraints=lambda t, u: u[1] * cos(t) - u[0] * sin(t), dt=0.02)
    assert result.a[:, 0] == pytest.approx([0, 2], abs=1e-7)
    assert result.u[:, -1] == pytest.approx(np.sinh(1) * np.array([cos(1), sin(1)]), abs=1e-7)


def test_a_failure_names_the_argument_behind_it():
    def floor(t, u, v):
        return u[0]

    floor.direction, floor.action = -1, lambda t, u, v: (u, -0.5 * v)
    bounces = suci.solve(lambda t, u, v: [-9.81], (0, 9), [1], events=[lambda t, u, v: 1, floor])
    assert ", events[1] repeats ever faster" in bounces.message
    guides = [suci.compile(lambda t, u: u[:2]), suci.compile(lambda t, u: np.sin(u[2]) - t)]
    assert "constraints[1] (multiplier 2)" in suci.solve(None, (0, 2), np.zeros(3), [0, 0, 1], constraints=guides,
                                                         dt=0.01).message
    escapes = suci.solve(lambda t, u, v: 2 * u ** 3, (0, 2), [1], [1])
    assert "needs a step below" in escapes.message and "dt_min" not in escapes.message


@pytest.mark.parametrize("start", [suci.solve, suci.Stepper])
@pytest.mark.parametrize("arguments, message", [
    ({"mass": [1, -1]}, "the mass of DOF 1 is negative"),
    ({"mass": lambda t, u: [1, -1]}, "the mass of DOF 1 is negative"),
    ({"fixed": [1], "imposed": {1: np.sin}}, "DOF 1 is fixed"), ({"max_step": -1}, "max_step=-1"),
    ({"constraints": lambda t, u: u[1] ** 2 + 1}, r"constraints\[0\] \(multiplier 0\) stays"),
    ({"dt": 1e-12}, "^t_span takes .* of 10000000000 .max_steps.$")])
def test_a_refusal_counts_from_zero_and_names_arguments(start, arguments, message):
    with pytest.raises(suci.InputError, match=message):
        start(None, (5, 6), [0, 0], **arguments)


def test_a_message_has_the_users_time():
    with pytest.raises(suci.IntegrationError, match="at t = 5, .* DOF 1;"):
        suci.Stepper(None, (5, 6), [0, 0], mass=[1, 0])
    escapes = suci.solve(lambda t, u, v: 2 * u ** 3, (5, 0), [1], [-1])  # u = 1 / (t - 4).
    assert escapes.message.startswith("at t = 4.0000")


@pytest.mark.parametrize("wrap", [lambda h: h, suci.compile])
def test_a_velocity_constraint_has_the_same_force_backwards(wrap):
    """v = sin t, so the multiplier is -cos t."""
    result = suci.solve(None, (2, 0), [0], [sin(2)], velocity_constraints=wrap(lambda t, u, v: [v[0] - np.sin(t)]))
    assert result.multipliers[0] == pytest.approx(-np.cos(result.t), abs=1e-6)


@pytest.mark.parametrize("times, message", [([1, 2], "must fall"), ([2, -1], "from 3.0 to 0.0")])
def test_the_output_times_of_a_backward_run_are_checked_as_given(times, message):
    with pytest.raises(suci.InputError, match=message):
        suci.solve(None, (3, 0), [1], t_eval=times)


@pytest.mark.parametrize("wrap", [lambda f: f, suci.compile])
def test_f_may_return_a_row(wrap):
    result = suci.solve(wrap(lambda t, u, v: -u[None]), (0, 1), [1, 2])
    assert result.u[:, -1] == pytest.approx([cos(1), 2 * cos(1)])


def test_a_compiled_f_without_a_return_is_refused():
    with pytest.raises(suci.InputError, match="a return may be missing"):
        suci.solve(suci.compile(lambda t, u, v: None), (0, 1), [1])


def test_an_error_from_a_nested_solve_is_reworded_once():
    with pytest.raises(suci.InputError, match="DOF 2 is negative"):
        suci.solve(lambda t, u, v: suci.solve(None, (0, 1), [0, 0, 0], mass=[1, 1, -1]), (0, 1), [0])


def test_a_stepper_names_an_argument_that_only_solve_takes():
    with pytest.raises(TypeError, match="no argument 't_eval'"):
        suci.Stepper(None, (0, 1), [0], t_eval=[1])


def test_warnings_and_failures_have_codes_in_the_users_own_times():
    with pytest.warns(suci.SuciWarning) as caught:
        result = suci.solve(None, (100, 340), [0, 1], stiffness=1, dt=6)
    assert [one.message.code for one in caught] == ["step_too_long"]
    assert result.diagnostics[0].dof == 1 and 100 <= result.diagnostics[0].t < 340
    result = suci.solve(None, (100, 340), [1], stiffness=1, max_steps=5)
    assert result.failure.code == "too_many_steps" and result.failure.t == result.t[-1]
    with pytest.warns(suci.SuciWarning):
        assert suci.solve(None, (0, 240), [1], stiffness=1, dt=6, strict=True).failure.code == "doubtful_result"


def test_a_models_messages_name_arguments(tmp_path):
    (tmp_path / "model.lua").write_text('require "suci".param "k"')
    with pytest.raises(suci.InputError, match="set it: the argument k=VALUE"):
        suci.load(tmp_path / "model.lua")


def test_spans():
    def stop(t, u, v):
        return u[0]

    stop.terminal = True
    for steps in ({}, {"dt": 0.01}):
        assert suci.solve(spring, (0, np.inf), [1], events=stop, **steps).t[-1] == pytest.approx(pi / 2, abs=1e-6)
    empty = suci.solve(spring, (4, 4), [1])
    assert (list(empty.t), empty.u.tolist(), empty.success) == ([4], [[1]], True)
    back = suci.solve(lambda t, u, v: 2 * cos(t) - v - u, (1, -2), [2 * sin(1)], [2 * cos(1)], damping=1,
                      loads=[(1, lambda t: 2 * cos(t))], t_eval=[0, -2], dense_output=True, rtol=1e-9)
    assert [*back.u[0], back.v[0, 1], back.sol(0.5, 1)[0]] == pytest.approx([0, 2 * sin(-2), 2 * cos(2),
                                                                             2 * cos(0.5)], abs=1e-6)


def test_a_short_span_costs_few_calls():
    assert suci.solve(lambda t, u, v: -sin(u), (0, 0.01), [1], [0.1], smooth=True).nfev < 80


def test_an_atol_for_each_dof():
    def error(atol):
        result = suci.solve(None, (0, 3), [1, 1e-9], stiffness=[1, 100], atol=atol, rtol=1e-6)
        return abs(result.u[1, -1] / 1e-9 - cos(30))

    assert error([1e-6, 1e-16]) < 1e-4 < error([1e-6, 1e-6])


def test_a_mass_that_varies_and_columns():
    # u = sin t.
    result = suci.solve(lambda t, u, v: (-u * (1 + u * u))[:, None], (0, 5), [[0]], [[1]], mass=lambda t, u: 1 + u * u)
    assert result.u[0, -1] == pytest.approx(sin(5), abs=1e-5)


def test_an_action_and_a_velocity_constraint():
    def floor(t, u, v):
        return u[0]

    floor.direction, floor.action = -1, lambda t, u, v: (u, -0.5 * v)
    assert suci.solve(lambda t, u, v: [-2], (0, 2.2), [1], events=floor).t_events[0] == pytest.approx([1, 2])
    skate = suci.solve(None, (0, 5), [0, 0, 0], [2, 0, 1],
                       velocity_constraints=lambda t, u, v: v[1] * cos(u[2]) - v[0] * sin(u[2]))
    assert skate.u[0, -1] == pytest.approx(2 * sin(5), abs=1e-5)


def test_a_model_is_pickled_and_has_complex_modes():
    model = pickle.loads(pickle.dumps(suci.load(MODELS / "bicycle.lua", speed=5, lean_rate=0)))
    assert model.complex_modes()[1] == pytest.approx(-0.775341882 + 4.464867714j)


def test_a_message_names_the_column_that_python_takes(tmp_path):
    (tmp_path / "a.csv").write_text("time,north,east\n0,1,10\n0.1,2,20\n")
    with pytest.raises(suci.InputError, match=r"\(1 'north', 2 'east'\)"):
        suci.read_record(tmp_path / "a.csv")
    assert list(suci.read_record(tmp_path / "a.csv", column=1).values) == [1, 2]


def test_legacy_text_loses_no_history(tmp_path):
    (tmp_path / "m.lua").write_bytes("""local m = require "suci".model { dofs = 1, u0 = 1, t_end = 9, dt = 0.1 }
      m:load(1, -9)
      m:event(function(t, u) return u[1] end, { name = "Stoß", action = function(t, u, v) v[1] = -0.3 * v[1] end })
      return m""".encode("cp1252"))
    result = suci.load(tmp_path / "m.lua").run()
    assert "Sto\ufffd" in result.message and result.t[-1] > 0.8


def test_a_stepper_in_a_cycle_is_freed():
    class Rig:
        def __init__(self):
            self.stepper = suci.Stepper(self.force, (0, 1), [1.0], dt=0.1)

        def force(self, t, u, v):
            return -u

    rig = weakref.ref(Rig())
    gc.collect()
    assert rig() is None


def test_a_callback_has_subnormal_numbers():
    tiny, seen = 1e-300, []
    suci.solve(lambda t, u, v: seen.append(tiny * 1e-10) or -u, (0, 1), [1])
    assert min(seen) > 0


GRID = """import numpy as np, suci
from scipy import sparse
line = sparse.diags([-1, 2, -1], [-1, 0, 1], (24, 24))
K = sparse.kronsum(sparse.kronsum(line, line), line).tocsc()
def peak(_=0): return suci.solve(None, (0, 1), np.ones(24 ** 3), stiffness=K, dt=0.5).u.max()
"""
HOSTS = {
    "fork": GRID + """import multiprocessing
first = peak()
with multiprocessing.Pool(1) as pool: assert pool.apply_async(peak).get(60) == first""",
    "rand": GRID + """import ctypes
libc = ctypes.CDLL(None)
libc.srand(7); first = libc.rand(); libc.srand(7); peak()
assert libc.rand() == first""",
    "daemon": """import threading, time, numpy as np, suci
def work(f):
    while True: suci.solve(f, (0, 10), np.ones(50), stiffness=np.arange(1, 51.), dt=0.01, t_eval=[10])
for f in (None, lambda t, u, v: -u): threading.Thread(target=work, args=[f], daemon=True).start()
time.sleep(0.3)""",
    "traps": """import ctypes, numpy as np, suci
f, libm = suci.compile(lambda t, u, v: -10 * u / (2 + u * u)), ctypes.CDLL("libm.so.6")
stepper = suci.Stepper(f, (0, 1), np.ones(11), rtol=1e-6)
libm.feenableexcept(13)
assert len(list(stepper)) > 1 and libm.fedisableexcept(13) == 13""",
}


@pytest.mark.parametrize("name", HOSTS)
def test_the_host_is_left_as_it_was(name):
    subprocess.run([sys.executable, "-c", HOSTS[name]], check=True, timeout=100)


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_a_road_from_a_table_in_a_plain_constraint(seed, declared):
    times, heights = np.linspace(1, 1 + 10.0 ** -seed, 8), np.random.default_rng(seed).normal(size=8) * np.arange(8)
    result = suci.solve(None, (0, 3), [0, 0], stiffness=[[4, -4], [-4, 4]], breakpoints=times if declared else (),
                        constraints=lambda t, u: u[0] - np.interp(t, times, heights))
    bends = np.diff(np.diff(heights) / np.diff(times), prepend=0, append=0)
    right = heights[-1] - bends @ np.sin(2 * (3 - times)) / 2
    assert result.success and result.u[1, -1] == pytest.approx(right, abs=1e-5)
    assert not declared or result.stats["rejected_steps"] < 30


@pytest.mark.parametrize("has_jac", [False, True])
def test_a_pendulum_on_a_pivot_that_bounces(has_jac):
    def rod(t, u):
        return u - [0.2 * abs(np.sin(3 * t)), 0]

    def rates(t, y):
        return [y[1], 1.8 * abs(np.sin(3 * t)) * np.cos(y[0]) - 9.81 * np.sin(y[0])]

    # At each bounce, the pivot's speed jumps by 1.2.
    y = [0, -0.6]
    for span in ((0, np.pi / 3), (np.pi / 3, 2 * np.pi / 3), (2 * np.pi / 3, 2.5)):
        angle, rate = solve_ivp(rates, span, y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        y = [angle, rate - 1.2 * np.cos(angle)]
    g = suci.Constraint(lambda t, u: rod(t, u) @ rod(t, u) - 1, jac=(lambda t, u: 2 * rod(t, u)) if has_jac else None)
    result = suci.solve(None, (0, 2.5), [0, -1], loads=[([0, -9.81], 1)], constraints=g)
    assert result.success and rod(2.5, result.u[:, -1])[0] == pytest.approx(np.sin(angle), abs=1e-5)


def test_a_plain_constraint_at_a_late_time():
    start = 1e5
    result = suci.solve(None, (start, start + 3), [0, 0], stiffness=[[4, -4], [-4, 4]],
                        constraints=lambda t, u: u[0] - sin(t - start))
    assert result.u[1, -1] == pytest.approx(4 / 3 * (sin(3) - sin(6) / 2), abs=1e-5)
    assert result.notices[0].endswith("at DOF 0")
