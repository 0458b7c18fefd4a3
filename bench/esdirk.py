"""suci beside ARKODE's best ESDIRK, through `suci compare`. docs/benchmarks.md explains the search."""

import csv
import io
import math
import subprocess
import sys
from typing import NamedTuple


class Case(NamedTuple):
    model: str
    bound: float
    dt: float  # A step and a tolerance
    rtol: float  # that come near the bound.


class Row(NamedTuple):
    method: str
    setting: str
    error: float
    seconds: float


CASES = {
    "building": Case("shear_building.lua --t-end 8", 1e-5, 0.02, 1e-4),
    "contact": Case("free_play.lua", 1e-6, 0.04, 1e-6),
    "mechanism": Case("four_bar.lua --t-end 3", 1e-5, 0.03, 1e-5),
    "beam": Case("right_angle_cantilever.lua --t-end 4", 1e-4, 0.2, 1e-3),
    "pendulum": Case("pendulum.lua", 1e-4, 0.04, 1e-9),
    "chain": Case("chain.lua --set n=1000 --t-end 10", 1e-6, 0.02, 1e-5),
    "lattice": Case("lattice.lua --set side=20", 1e-6, 0.1, 1e-5),
}
FINALISTS = 3
PROGRAM = "build/bench/suci_sundials7"


def compare(case: Case, flags: str, steps: list[float], tolerances: list[float]) -> list[Row]:
    command = (f"compare models/{case.model} -o - {flags} --dt {','.join(f'{dt:.4g}' for dt in steps)} "
               f"--rtol {','.join(f'{rtol:.2g}' for rtol in tolerances)}")
    table = subprocess.run([PROGRAM, *command.split()], capture_output=True, text=True, check=True).stdout
    return [Row(row["method"], f"`--dt {row['dt']}`" if row["dt"] else f"`--rtol {row['rtol']}`", float(row["error"]),
                float(row["seconds"])) for row in csv.DictReader(io.StringIO(table)) if row["error"]]


def race(name: str) -> None:
    case = CASES[name]
    survey = compare(case, "--method suci5 --arkode all --arkode-newton 1e-6 --repeat 1", [case.dt], [case.rtol])
    # The time that a row would take at the bound, at a typical order of 4.
    survey.sort(key=lambda row: row.seconds * math.pow(row.error / case.bound, 0.25))
    tables = list(dict.fromkeys(row.method.split()[1] for row in survey if row.method.startswith("ARKODE")))
    rows = compare(case, f"--method suci4,suci5,suci6 --arkode {','.join(tables[:FINALISTS])} --repeat 3",
                   [case.dt * 2 ** (k / 4) for k in range(-6, 13)], [case.rtol * 10 ** (k / 3) for k in range(-5, 7)])
    ours, theirs = (min((row for row in rows if row.method.startswith(side) and row.error <= case.bound),
                        key=lambda row: row.seconds) for side in ("suci", "ARKODE"))
    for title, row in ((f"{name}, {case.bound:g}", ours), ("", theirs)):
        print(f"| {title} | {row.method}, {row.setting} | {row.error:.1e} | {row.seconds:.2g} | "
              f"{row.seconds / ours.seconds:.2g} |", flush=True)


if __name__ == "__main__":
    print("| Case and bound | side | error | seconds | time / suci's |\n|---|---|---|---|---|")
    for chosen in sys.argv[1:] or CASES:
        race(chosen)
