"""Beams in space beside MBDyn, and their cost by size. docs/benchmarks.md explains the settings."""

import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mbdyn_decks
import suci
from mbdyn_decks import Settings

WORK = Path("build/bench")


class Problem(NamedTuple):
    times: Any
    columns: list[str]
    bound: float
    reference: str
    ours: list[str]
    theirs: list[Settings]


PROBLEMS = {
    "right_angle_cantilever": Problem(
        np.arange(3, 31, 3), ["tip"], 1e-3, "--set elements=3 --set order=6 --dt 0.05",
        ["--dt 0.2 --rho 0.7", "--rtol 1e-4"],
        [Settings(40, 0.1, "dirk54", 1e-2), Settings(48, 0.1, tolerance=1e-2, module="rho, 0.4")]),
    "flexible_four_bar": Problem(
        np.array([2, 4, 8, 12]), ["x", "y", "z"], 1e-6, "--set order=6 --dt 0.0125",
        ["--method suci3 --set order=3 --dt 0.04", "--method suci3 --set order=3 --rtol 5e-3 --dt-max 0.04"],
        [Settings(2, 0.004, "ms, 0.6", 1e-3), Settings(2, 0.02, tolerance=1e-3, module="method, suci3")]),
    "blade": Problem(
        np.arange(1, 16) / 5, ["flap", "lag"], 8e-4, "--set elements=3 --set order=5 --dt 0.0025",
        ["--dt 0.016 --rho 0.5", "--rtol 3e-4"],
        [Settings(10, 0.001, "ms4, 0.6", 0.1), Settings(12, 0.004, tolerance=0.1, module="method, suci5")]),
}


def run_suci(name: str, flags: str, interval: float = 0.2) -> tuple[Any, dict[str, Any], float]:
    start = time.perf_counter()
    rows = subprocess.run(["build/bin/suci", "run", f"models/{name}.lua", "--no-verify", "-q", "-o", "-",
                           "--output-dt", str(interval), "--stats", WORK / "run.json", *flags.split()],
                          capture_output=True, text=True, check=True).stdout
    seconds = time.perf_counter() - start
    statistics = json.loads((WORK / "run.json").read_text())
    return np.genfromtxt(io.StringIO(rows), delimiter=",", names=True), statistics, seconds


def ours(name: str, flags: str) -> tuple[Any, float]:
    rows, _, seconds = run_suci(name, flags)
    problem = PROBLEMS[name]
    return np.array([np.interp(problem.times, rows["t"], rows[column]) for column in problem.columns]), seconds


def theirs(name: str, settings: Settings) -> tuple[Any, float]:
    deck = WORK / f"{name}.mbd"
    deck.write_text(getattr(mbdyn_decks, name)(settings))
    start = time.perf_counter()
    subprocess.run([os.environ["SUCI_MBDYN"], "-s", "-f", deck, "-o", deck.with_suffix("")], capture_output=True,
                   check=True, env={**os.environ, "LTDL_LIBRARY_PATH": os.path.abspath("build/lib")})
    seconds = time.perf_counter() - start
    t = PROBLEMS[name].times
    x, y, z = np.loadtxt(deck.with_suffix(".mov"), usecols=(1, 2, 3))[np.rint(t / settings.dt).astype(int)].T
    angle = np.where(t < 2, 7.5 * t * t + 15 / np.pi ** 2 * (np.cos(np.pi * t) - 1), 30 * (t - 1))
    columns = {"tip": z, "x": x - 0.24, "y": y - 0.12, "z": z, "flap": z, "lag": x * np.sin(angle) - y * np.cos(angle)}
    return np.array([columns[column] for column in PROBLEMS[name].columns]), seconds


def race(name: str) -> None:
    problem = PROBLEMS[name]
    exact = ours(name, problem.reference)[0]
    print(f"\n### {name}, to {problem.bound:g}\n")
    print("| side | error | seconds | time / the first row's |\n|---|---|---|---|")
    sides = [(f"`{flags}`", min((ours(name, flags) for _ in range(3)), key=lambda run: run[1]))
             for flags in problem.ours]
    for own in problem.theirs if "SUCI_MBDYN" in os.environ else []:
        if own.module and not Path("build/lib/libmodule-suci.so").exists():
            continue
        method = f"the module with `{own.module}`" if own.module else f"`{own.method}`"
        runs = [theirs(name, own)]
        runs += [theirs(name, own) for _ in range(2 if runs[0][1] < 5 else 0)]
        sides.append((f"MBDyn, {own.elements} elements, {method}, dt {own.dt}", min(runs, key=lambda run: run[1])))
    for title, (values, seconds) in sides:
        print(f"| {title} | {abs(values - exact).max():.1e} | {seconds:.3g} | {seconds / sides[0][1][1]:.3g} |")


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
    for case in sys.argv[1:] or [*PROBLEMS, "snap", "size", "modes"]:
        race(case) if case in PROBLEMS else {"snap": snap, "size": size, "modes": modes}[case]()
