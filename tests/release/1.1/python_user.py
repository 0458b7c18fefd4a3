"""A Python program against release 1.1, which uses every public name. Keep it unchanged."""

import pathlib
import warnings

import numpy as np

import suci

HERE = pathlib.Path(__file__).parent
SEEDS = HERE / "../../fuzz/seeds"


def near(found, expected, tolerance=1e-6):
    assert np.abs(np.subtract(found, expected)).max() < tolerance, (found, expected)


def turns(t, u, v, k):
    return u[0]


turns.direction, turns.terminal = -1, 1
seen = []
result = suci.solve(
    lambda t, u, v, k: -k * u, (1, 3), [1, 2], [0, 0], mass=[1, 1], damping=None, stiffness=np.eye(2),
    loads=[([0, 1], 1), ([0, 1], np.cos), ([0, 1], ([0, 9], [1, 1]))], rtol=1e-9, atol=1e-12, first_step=1e-3,
    max_step=0.1, method="suci5", rho=0.5, nodes="tuned", t_eval=[1, 1.5], dense_output=True, dofs=[0],
    events=[turns], args=(3,), jac=lambda t, u, v, k: (-k * np.eye(2), None), jac_sparsity=np.eye(2),
    breakpoints=[1.2], fixed=[1], commit=lambda t, u, v, k: seen.append(t), static=False, energy=True, smooth=True)
assert isinstance(result, suci.Result) and result.success and result.status == 1 and result.message
near([result.t[1], result.u[0, 1], result.v[0, 1], result.a[0, 1]], [1.5, np.cos(1), -2 * np.sin(1), -4 * np.cos(1)])
near([result.t_events[0][0], result.u_events[0][0, 0], result.v_events[0][0, 0]], [1 + np.pi / 4, 0, -2])
assert isinstance(result.sol, suci.DenseOutput) and result.sol.t_min == 1 and result.sol.t_max == seen[-1]
near(result.sol(1.25, derivative=1), -2 * np.sin(0.5))
near(result.columns["balance"], 0)
assert list(result.dofs) == [0] and result.stats["steps"] == len(seen) and result.warnings == result.notices == []

circle = suci.Constraint(lambda t, u: (u @ u - 1) / 2, dofs=[0, 1], jac=lambda t, u: u)
near(suci.solve(None, (0, 1), [1, 0], [0, 2], constraints=circle, dt=0.01).multipliers[0, -1], 4)
near(suci.solve(None, (0, 1), [1, 0], [0, 2], constraints=lambda t, u: u @ u - 1, dt=0.01).u[0, -1], np.cos(2))
near(suci.solve(None, (0, 1), [0], stiffness=4, loads=[([1], 2)], static=True).u, 0.5)

stepper = suci.Stepper(lambda t, u, v: -u, (0, 1), [1], [0], dt=0.05, mass=1)
states = list(stepper)
assert len(states) == stepper.stats["steps"] == 20 and isinstance(stepper.state, suci.State)
t, u, v, a, multipliers = stepper.interpolate(0.98)
near([u[0], v[0], a[0], states[-1].t], [np.cos(t), -np.sin(t), -np.cos(t), 1])

model = suci.load(HERE / "../1.0/every_call.lua", k=9, flag=False, label="x")
assert isinstance(model, suci.Model) and model.dofs == 12
run = model.run(t_end=0.5, rtol=1e-9, atol=1e-12, first_step=1e-3, max_step=0.1, method="suci6", rho=0, nodes="tuned",
                t_eval=[0.5], dense_output=True, dofs=[0], static=False, energy=True)
near([run.u[0, 0], run.columns["r11"][0]], [np.cos(1.5), 2])

record = suci.read_record(SEEDS / "record/small.AT2", channel=0, quantity="acceleration", start=1)
assert isinstance(record, suci.Record) and record.in_g and record.unit == "g" and record.times[0] == 1
assert suci.read_record(SEEDS / "record/rows.dat", dt=0.1, rows=True).values.size > 1
assert suci.read_record(SEEDS / "record/columns.csv", column=1, time_column=0).times.size > 1
named = suci.read_matrix_file(SEEDS / "matrix/nodes.mtx", symmetric=True, name="", format="", mapping="")
assert isinstance(named, suci.MatrixFile) and named.dof(*named.dofs[0]) == 0
assert suci.read_matrix(SEEDS / "matrix/nodes.mtx", like=named).shape == named.matrix.shape

modes = suci.modes([4, 9, 1], mass=1, count=2, fixed=[2])
assert isinstance(modes, suci.Modes) and modes.shapes.shape == (3, 2)
near(modes.omega, [2, 3])
A, b, c, embedded, order, linear_order = tableau = suci.tableau("suci6", rho=0.5, nodes="tuned")
assert isinstance(tableau, suci.Tableau) and (order, linear_order) == (5, 6)
radius, decay, period = spectrum = suci.spectrum([1e6], "suci4", rho=0.5, damping=0)
assert isinstance(spectrum, suci.Spectrum) and isinstance(suci.__version__, str)
near(radius, 0.5, 1e-3)

assert issubclass(suci.InputError, ValueError) and issubclass(suci.IntegrationError, RuntimeError)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    suci.solve(None, (0, 400), [1], stiffness=1, dt=10)
assert caught[0].category is suci.SuciWarning
print("all calls work")
