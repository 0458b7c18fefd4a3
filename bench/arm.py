"""The falling arm of arm.lua beside MuJoCo and Chrono. No side's time includes loading the model."""

from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from functools import partial
from typing import Any, Iterator

import mujoco
import numpy as np
import pychrono

import program
from scan import SUCI_ROUNDS, SUCI_START, Row, Setting, combinations, in_turns, scan, steps_at, timed

ROWS = 10  # The error is the largest in the last link's place, at so many times.
BOUND = 1e-5
AXES = [(int(k % 3 == 0), 1 if k % 3 == 1 else 0.3, int(k % 3 == 2)) for k in range(1, 8)]
LINKS = "".join(f'<body pos="{0.2 * (k > 0)} 0 0"><inertial pos="0.1 0 0" mass="1" diaginertia="0.002 0.004 0.004"/>'
                f'<joint axis="{x} {y} {z}"/>' for k, (x, y, z) in enumerate(AXES))
# Its explicit steppers diverge on joints.
CHRONO_STEPPERS = ["HHT", "Newmark", "Trapezoidal", "EulerImplicitProjected"]


def by_mujoco(setting: Setting) -> tuple[Any, float]:
    steps = steps_at(setting, 2)
    model = mujoco.MjModel.from_xml_string(
        f'<mujoco><option integrator="{setting["integrator"]}" timestep="{1 / (ROWS * steps)}">'
        f'<flag constraint="disable" contact="disable" sensor="disable"/></option>'
        f'<worldbody>{LINKS}{"</body>" * 7}</worldbody></mujoco>')
    data = mujoco.MjData(model)

    def next_place() -> Any:
        mujoco.mj_step(model, data, steps)
        mujoco.mj_kinematics(model, data)
        return data.xipos[-1].copy()

    return timed(lambda: np.array([next_place() for _ in range(ROWS)]))


def by_chrono(setting: Setting) -> tuple[Any, float]:
    steps, vector = steps_at(setting, 2), pychrono.ChVector3d
    system, last = pychrono.ChSystemSMC(), pychrono.ChBody()
    system.SetGravitationalAcceleration(vector(0, 0, -9.81))
    last.SetFixed(True)
    system.Add(last)
    for k, axis in enumerate(AXES):
        link, hinge, turn = pychrono.ChBody(), pychrono.ChLinkRevolute(), pychrono.ChMatrix33d()
        link.SetMass(1)
        link.SetInertiaXX(vector(0.002, 0.004, 0.004))
        link.SetPos(vector(0.2 * k + 0.1, 0, 0))
        system.Add(link)
        turn.SetFromAxisZ(vector(*axis).GetNormalized())
        hinge.Initialize(last, link, pychrono.ChFramed(vector(0.2 * k, 0, 0), turn))
        system.Add(hinge)
        last = link
    solver = getattr(pychrono, f"ChSolver{setting['solver']}")()
    solver.LockSparsityPattern(True)
    system.SetSolver(solver)
    stepper = getattr(pychrono, f"ChTimestepper{setting['integrator']}")(system)
    if setting["integrator"] == "HHT":
        stepper.SetStepControl(False)
        stepper.SetAlpha(setting["alpha"])
    system.SetTimestepper(stepper)
    system.DoStepDynamics(1e-7)  # For the first accelerations, which Chrono would take for zero.

    def next_place() -> Any:
        for _ in range(steps):
            system.DoStepDynamics(1 / (ROWS * steps))
        return [getattr(last.GetPos(), axis) for axis in "xyz"]

    return timed(lambda: np.array([next_place() for _ in range(ROWS)]))


def by_chrono_apart(setting: Setting) -> tuple[Any, float]:
    """Chrono can abort its process where a long step diverges."""
    try:
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(by_chrono, setting).result()
    except BrokenProcessPool:
        return np.inf, 0


def race() -> Iterator[Row]:
    mujoco.set_mju_user_warning(lambda _: None)  # Or each step that is too long writes a log file.
    exact = by_mujoco({"integrator": "RK4", "level": 44})[0]

    def flags(setting: Setting) -> str:
        return program.flags(setting, 1 / ROWS, 2)

    def by_suci(setting: Setting) -> tuple[Any, float]:
        rows, statistics, _ = program.run(f"bench/arm.lua --output-dt {1 / ROWS} {flags(setting)}")
        if rows is None:
            return np.inf, 0
        return (np.transpose([rows[axis][1:] for axis in "xyz"]),
                statistics["wall_seconds"] - statistics["setup_seconds"])

    def judged(run: Any, setting: Setting) -> tuple[float, float]:
        places, seconds = run(setting)
        return float(np.abs(places - exact).max()), seconds

    ours, in_mujoco, in_chrono = (partial(judged, run) for run in (by_suci, by_mujoco, by_chrono_apart))
    integrators = combinations(integrator=["RK4", "Euler", "implicit", "implicitfast"])
    rounds = [combinations(alpha=[-0.05, -0.01]), combinations(integrator=CHRONO_STEPPERS),
              combinations(solver=["SparseLU", "SparseQR"])]
    start = {"integrator": CHRONO_STEPPERS[0], "alpha": -0.2, "solver": "SparseLU"}
    own, *others = in_turns((ours, scan(ours, BOUND, SUCI_START, *SUCI_ROUNDS)),
                            (in_mujoco, scan(in_mujoco, BOUND, integrators[0], integrators)),
                            (in_chrono, scan(in_chrono, BOUND, start, *rounds)))
    for peer, other in zip(("MuJoCo", "Chrono"), others):
        yield Row("a seven-joint arm", f"`{flags(own.setting)}`", own.seconds,
                  f"{peer}, {other.setting['integrator']}, {ROWS * steps_at(other.setting, 2)} steps", other.seconds)
