"""Sweeps on two cores, and one large model on ranks. docs/benchmarks.md explains the settings."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

WORK = Path("build/bench")
BLOCK = "build/bin/suci run bench/solid_block.lua --lua-memory 8000 --no-verify -q --method suci3 --set side="


def timed(command: str) -> tuple[float, "subprocess.CompletedProcess[str]"]:
    start = time.perf_counter()
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    return time.perf_counter() - start, done


def sweep() -> None:
    def seconds(flags: str, launcher: str = "") -> float:
        (WORK / "sweep.csv").unlink(missing_ok=True)
        taken, done = timed(f"{launcher} build/bin/suci sweep models/spectrum.lua -q -o {WORK}/sweep.csv "
                            f"--vary period=0.1:0.1:4 --vary damping=0.01:0.01:0.2 {flags}")
        done.check_returncode()
        return taken

    print("\n### A sweep of 800 oscillators\n\n| cases | ms a case | on two jobs | on two ranks |\n|---|---|---|---|")
    (WORK / "pulse.txt").write_text("0 0\n0.02 1\n")
    for flags in ("", f"--no-verify --set record={WORK.resolve()}/pulse.txt"):
        one, two, ranks = seconds(flags), seconds(flags + " --jobs 2"), seconds(flags, "mpiexec -n 2")
        name = "one step" if flags else "checked"
        print(f"| {name} | {one / 0.8:.2g} | {one / two:.2f} times | {one / ranks:.2f} times |")


def block(side: int, flags: str, launcher: str = "") -> tuple[dict[str, Any], str]:
    done = timed(f"{launcher} {BLOCK}{side} --stats {WORK}/run.json {flags}")[1]
    done.check_returncode()
    return json.loads((WORK / "run.json").read_text()), done.stdout


def ranks(side: int = 130) -> None:
    print("\n### MUMPS\n\n| DOFs | ranks | first step (s) | a later step (s) | largest share of the factor |\n" +
          "|---" * 5 + "|")
    for count in (1, 2):
        own, report = block(side, "--set height=6 --t-end 11 --solver petsc "
                                  "--petsc-options '-ksp_view ::ascii_info_detail'",
                            f"mpiexec -n {count}")
        later = (own["wall_seconds"] - own["setup_seconds"] - own["first_step_seconds"]) / 10
        after = report.split("INFO(16)")[1]
        shares = [float(size) for size in re.findall(r"\[\d+\]\s+(\d+)", after)[:count]]
        print(f"| {own['dofs']} | {count} | {own['first_step_seconds']:.3g} | {later:.3g} | "
              f"{max(shares) / sum(shares):.2f} of {sum(shares):.0f} MB |")


def multigrid() -> None:
    print("\n### Multigrid\n\n| DOFs | iterations of the first solve | seconds a step | MB |\n|---|---|---|---|")
    for side in (18, 35, 70):
        own, report = block(side, "--t-end 1 --solver petsc-cg --petsc-options -ksp_converged_reason")
        iterations = re.findall(r"iterations (\d+)", report)[0]
        print(f"| {own['dofs']} | {iterations} | {own['first_step_seconds']:.3g} | "
              f"{own['peak_memory_bytes'] / 1e6:.0f} |")
    print("\n" + timed(f"ulimit -d 8000000; {BLOCK}70")[1].stderr)


if __name__ == "__main__":
    cases: dict[str, Any] = {"sweep": sweep, "ranks": ranks, "multigrid": multigrid}
    for case in sys.argv[1:] or cases:
        cases[case]()
