"""Beams in space beside MBDyn, and their cost by size. docs/benchmarks.md explains the search."""

import os
import subprocess
import sys
import time
from functools import partial
from typing import Any, Iterator, NamedTuple

import numpy as np

import mbdyn_decks
import program
import suci
from scan import LONGEST_RUN, SUCI_ROUNDS, SUCI_START, Row, Setting, combinations, in_turns, scan, steps_at, timed

DIALS = ("ms", "ms3", "ms4", "ss2", "ss3", "ss4", "hope", "bathe", *(f"msst{kind}{n}" for kind in "ch" for n in "345"))
MBDYN_METHODS = ["dirk54", "dirk43", "dirk33", "bdf", "crank nicolson",
                 *(f"{name}, {rho}" for name in DIALS for rho in (0.9, 0.6, 0.0))]
MBDYN_SOLVERS = ["naive, colamd", "klu", "umfpack"]


class Problem(NamedTuple):
    times: Any  # Multiples of the first.
    columns: list[str]
    bound: float
    reference: str
    meshes: list[int]  # For MBDyn, from one that is surely fine enough.


PROBLEMS = {
    "right_angle_cantilever": Problem(np.arange(3, 31, 3), ["tip"], 1e-3, "--set elements=3 --set order=6 --dt 0.05",
                                      [56, 48, 40, 34, 28, 24]),
    "flexible_four_bar": Problem(np.array([2, 4, 8, 12]), ["x", "y", "z"], 1e-6, "--set order=6 --dt 0.0125",
                                 [4, 3, 2, 1]),
    "blade": Problem(np.arange(1, 16) / 5, ["flap", "lag"], 8e-4, "--set elements=3 --set order=5 --dt 0.0025",
                     [14, 12, 10, 8, 6]),
}


def run_suci(name: str, flags: str, interval: float = 0.2) -> tuple[Any, dict[str, Any], float]:
    return program.run(f"models/{name}.lua --output-dt {interval} {flags}")


def ours(name: str, flags: str) -> tuple[Any, float]:
    rows, _, seconds = run_suci(name, flags)
    problem = PROBLEMS[name]
    if rows is None:
        return np.inf, seconds
    return np.array([np.interp(problem.times, rows["t"], rows[column]) for column in problem.columns]), seconds


def theirs(name: str, setting: Setting) -> tuple[Any, float]:
    t = PROBLEMS[name].times
    given = {key: value for key, value in setting.items() if key != "level"}
    settings = mbdyn_decks.Settings(dt=t[0] / steps_at(setting, 4), **given)
    deck = program.WORK / f"{name}.mbd"
    deck.write_text(getattr(mbdyn_decks, name)(settings))
    done, seconds = timed(lambda: subprocess.run(
        ["timeout", str(LONGEST_RUN), os.environ["SUCI_MBDYN"], "-s", "-f", deck, "-o", deck.with_suffix("")],
        capture_output=True, env={**os.environ, "LTDL_LIBRARY_PATH": os.path.abspath("build/lib")}))
    if done.returncode != 0:
        return np.inf, seconds
    x, y, z = np.loadtxt(deck.with_suffix(".mov"), usecols=(1, 2, 3))[np.rint(t / settings.dt).astype(int)].T
    angle = np.where(t < 2, 7.5 * t * t + 15 / np.pi ** 2 * (np.cos(np.pi * t) - 1), 30 * (t - 1))
    columns = {"tip": z, "x": x - 0.24, "y": y - 0.12, "z": z, "flap": z, "lag": x * np.sin(angle) - y * np.cos(angle)}
    return np.array([columns[column] for column in PROBLEMS[name].columns]), seconds


def race(name: str) -> Iterator[Row]:
    problem = PROBLEMS[name]
    exact = ours(name, problem.reference)[0]

    def flags(setting: Setting) -> str:
        return (f"{program.flags(setting, problem.times[0], 4)} --set elements={setting['elements']} "
                f"--set order={setting['order']}")

    def judged(run: Any, setting: Setting) -> tuple[float, float]:
        values, seconds = run(setting)
        return float(np.abs(values - exact).max()), seconds

    def words(setting: Setting) -> str:
        method = f"the module with `{setting['module']}`" if "module" in setting else f"`{setting['method']}`"
        others = "".join(f", {key} {setting[key]}" for key in ("tolerance", "kept_for", "solver") if key in setting)
        return (f"MBDyn, {setting['elements']} elements, {method}, "
                f"dt {problem.times[0] / steps_at(setting, 4):.3g}{others}")

    trial = partial(judged, lambda setting: ours(name, flags(setting)))
    orders = combinations(elements=[1, 2, 3], order=range(2, 9))
    start = {**SUCI_START, "elements": 2, "order": 5}
    sides = [(trial, scan(trial, problem.bound, start, orders, *SUCI_ROUNDS, orders))]
    if "SUCI_MBDYN" not in os.environ:
        own, = in_turns(*sides)
        yield Row(name.replace("_", " "), f"`{flags(own.setting)}`", own.seconds, "no `SUCI_MBDYN` is given")
        return
    peer, meshes = partial(judged, partial(theirs, name)), combinations(elements=problem.meshes)
    iteration = [combinations(tolerance=[10, 1, 0.1, 0.01, 1e-4]), combinations(kept_for=[1, 4, 10, 30])]
    found = scan(peer, problem.bound, {**meshes[0], "method": MBDYN_METHODS[0], "tolerance": 0.01}, meshes,
                 combinations(method=MBDYN_METHODS), *iteration, combinations(solver=MBDYN_SOLVERS), meshes)
    sides.append((peer, found))
    if os.path.exists("build/lib/libmodule-suci.so"):
        modules = [f"method, suci{stages}, rho, {rho}" for stages in (5, 4, 3) for rho in (0, 0.3)]
        sides.append((peer, scan(peer, problem.bound, {**found[0].setting, **meshes[0], "module": modules[0]},
                                 combinations(module=modules), meshes)))
    own, *others = in_turns(*sides)
    for other in others:
        yield Row(name.replace("_", " "), f"`{flags(own.setting)}`", own.seconds, words(other.setting), other.seconds)


def snap() -> None:
    """The four-bar's true motion rings, which the long steps of the race damp out on both sides."""
    def run(flags: str) -> tuple[Any, int, float]:
        rows, statistics, seconds = run_suci("flexible_four_bar", f"--t-end 3 {flags}", 0.001)
        return np.array([rows[column] for column in "xyz"]), statistics["steps"], seconds

    exact = run("--dt 1e-4")[0]
    print("\n### The four-bar through its snap\n\n| side | steps | error | seconds |\n|---|---|---|---|")
    for rtol, dt in ((1e-2, 5e-2), (1e-3, 1e-3), (1e-4, 6.25e-4), (1e-5, 4e-4), (1e-6, 2.3e-4)):
        for flags in (f"--rtol {rtol:g}", f"--dt {dt:g}"):
            values, steps, seconds = min((run(flags) for _ in range(2)), key=lambda one: one[2])
            print(f"| `{flags}` | {steps} | {abs(values - exact).max():.1e} | {seconds:.3g} |")


def size() -> None:
    print("\n### The blade's size\n")
    print("| elements | set-up (s) | microseconds an element and solve | MB |\n|---|---|---|---|")
    for elements in (10, 100, 1000):
        own = run_suci("blade", f"--set elements={elements} --t-end 0.05")[1]
        stepping = own["wall_seconds"] - own["setup_seconds"]
        print(f"| {elements} | {own['setup_seconds']:.2g} | {1e6 * stepping / elements / own['linear_solves']:.3g} | "
              f"{own['peak_memory_bytes'] / 1e6:.0f} |")


def modes() -> None:
    print("\n### Ten modes of the turning blade\n")
    print("| elements | set-up (s) | modes (s) | modes / set-up | `suci check` (s) |\n|---|---|---|---|---|")
    for elements in (50, 200, 800):
        flags = f"--set elements={elements}"
        setup = run_suci("blade", f"{flags} --t-end 0.005")[1]["setup_seconds"]
        model = suci.load("models/turning_blade.lua", elements=elements)
        start = time.perf_counter()
        model.complex_modes(10)
        middle = time.perf_counter()
        subprocess.run(["build/bin/suci", "check", "models/turning_blade.lua", *flags.split()], capture_output=True,
                       check=True)
        print(f"| {elements} | {setup:.2g} | {middle - start:.2g} | {(middle - start) / setup:.2g} | "
              f"{time.perf_counter() - middle:.2g} |")


if __name__ == "__main__":
    CASES = {"snap": snap, "size": size, "modes": modes}
    for case in sys.argv[1:] or CASES:
        CASES[case]()
