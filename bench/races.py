"""Prints the table of races with the fastest peers. docs/benchmarks.md explains it."""

import contextlib
import math
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from typing import Callable, Iterator

import arm
import beams
import program
import python_races
import suci
from scan import Row, timed


def sweep() -> Iterator[Row]:
    """The last has one step, and so shows what a case costs before it integrates."""
    record = program.WORK.resolve() / "record.csv"
    record.write_text("".join(f"{k / 50},{math.sin(0.1 * k + 3e-4 * k * k)}\n" for k in range(1001)))
    for title, flags in (("a case of a sweep of 800 oscillators", ""),
                         ("the same, with the record from a file", f"--set record={record}"),
                         ("the same, for one step", f"--set record={record} --t-end 0.002")):
        with tempfile.TemporaryDirectory() as folder:
            command = (f"build/bin/suci sweep models/spectrum.lua -q -o {folder}/sweep.csv --vary period=0.1:0.1:4 "
                       f"--vary damping=0.01:0.01:0.2 {flags}")
            yield Row(title, "", timed(partial(subprocess.run, command.split(), check=True))[1] / 800)


def lattice() -> Iterator[Row]:
    """Both take the same steps, and must end on the same value."""
    steps, runs, loops = 2752, [], []
    for _ in range(7):
        rows, statistics, _ = program.run(f"models/lattice.lua --set side=100 --method central-difference "
                                          f"--dt {4 / steps} --output-dt 0.125")
        loop = f"build/bin/bench_hand_explicit lattice 100 {steps} 4"
        _, seconds, _, last = subprocess.check_output(loop.split()).split()
        assert math.isclose(float(last), rows[-1]["u20000"], rel_tol=1e-6)
        runs.append((statistics["wall_seconds"] - statistics["setup_seconds"], statistics["wall_seconds"]))
        loops.append(float(seconds))
    yield Row("central differences on the lattice", f"{steps} steps", min(runs)[0], "the loop by hand", min(loops),
              min(loops) / min(whole for _, whole in runs))


def in_work_folder(case: Callable[[], Iterator[Row]]) -> Iterator[Row]:
    """CasADi leaves its compiled files where it runs."""
    with contextlib.chdir(program.WORK):
        yield from case()


def figure(value: float) -> str:
    return "" if math.isnan(value) else f"{float(f'{value:.3g}'):g}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", suci.SuciWarning)  # A scan starts from steps that are far too long.
    CASES: dict[str, Callable[[], Iterator[Row]]] = {
        **{name: partial(beams.race, name) for name in beams.PROBLEMS},
        "small": partial(in_work_folder, python_races.small), "step": python_races.step,
        "ensemble": python_races.ensemble, "sweep": sweep, "arm": arm.race, "lattice": lattice}
    print("| Case | suci's setting | ms | The peer's | ms | Its time / suci's | The same, first run |")
    print("|---" * 7 + "|")
    for case in sys.argv[1:] or CASES:
        for row in CASES[case]():
            cells = [row.title, row.ours, figure(1e3 * row.seconds), row.peer, figure(1e3 * row.peer_seconds),
                     figure(row.peer_seconds / row.seconds), figure(row.first_ratio)]
            print("|", " | ".join(cells), "|", flush=True)
