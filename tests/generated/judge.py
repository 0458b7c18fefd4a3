"""Runs generated models at a fixed step and at three tolerances, and judges each run against a far finer one."""

import argparse
import collections
import io
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import at_rest
import by_gain
import models

DT = 4e-3
# The flags, the error that is allowed as a share of the motion's range, and the budget of steps. A tolerance bounds
# one step, so a whole run may gather a hundred times that.
SETTINGS = [(f"--dt {DT}", 3e-3, 5000), ("--rtol 1e-4", 1e-2, 5000), ("--rtol 1e-6", 1e-4, 15000),
            ("--rtol 1e-7", 1e-5, 30000)]
NUDGE = 1e-5


class Fault(Exception):
    """Its arguments are the kind, and what was seen."""


def run(path, flags, most_steps):
    """The outputs, at even times."""
    command = [os.environ["SUCI_PROGRAM"], "run", path, "-q", "--no-verify", "-o", "-", "--output-dt", "0.02",
               "--max-steps", str(most_steps), *flags.split()]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=10 + most_steps / 1000)
    except subprocess.TimeoutExpired:
        raise Fault("crawls", "it does not end") from None
    if done.returncode != 0:
        raise Fault("crawls" if "max-steps" in done.stderr else "fails", done.stderr.strip().splitlines()[-1])
    rows = np.genfromtxt(io.StringIO(done.stdout), delimiter=",", names=True)
    return np.array([rows[name] for name in rows.dtype.names if name.startswith("q")])


def check_error(path, flags, found, references, bound, rounding):
    """`references` keeps the finer runs, which are made as they are needed."""
    def reference(finer, parts):
        if finer not in references:
            references[finer] = run(path, finer, parts * SETTINGS[0][2])
        return references[finer]

    def errs(values, right, share):
        return not np.abs(values - right).max() <= share * np.ptp(right, axis=1).max() + rounding

    fine = reference(f"--dt {DT / 4}", 4)
    if not errs(found, fine, bound):
        return
    # A motion that magnifies a change of its inputs magnifies the errors of its steps too.
    size = np.ptp(fine, axis=1).max()
    magnification = max(np.abs(reference(f"--dt {DT / 4} --set gain={1 + NUDGE}", 4) - fine).max() / (NUDGE * size), 1)
    # A fixed step passes the kinks of plain Lua at a low order, and so only vouches for a far tighter tolerance.
    right = reference("--rtol 1e-10", 60)
    if errs(right, fine, SETTINGS[0][1] / 10 * magnification):
        right = reference(f"--dt {DT / 64}", 64)
    if not errs(found, right, bound * magnification):
        return
    # A fixed step may be too long for a stiff model. A quarter of it must then gain what second order would.
    if flags.startswith("--dt") and not errs(fine, right, np.abs(found - right).max() / size / 16):
        return
    raise Fault("wrong", f"it errs by {np.abs(found - right).max() / size:.1e} of its range, and magnifies errors "
                         f"{magnification:.0f} times")


def faults_of(seed):
    """Each is the seed, the flags, the kind of fault and what was seen."""
    text, rounding = models.model(seed)
    faults, references = [], {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.lua"
        path.write_text(text)
        for flags, bound, most_steps in SETTINGS:
            try:
                check_error(path, flags, run(path, flags, most_steps), references, bound, rounding)
            except Fault as fault:
                faults.append((seed, flags, *fault.args))
                if flags.startswith("--dt"):
                    break  # The reference would take the same way.
    return faults


def main():
    parser = argparse.ArgumentParser(prog="scripts/generated", description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=3000, help="how many models")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds, in place of a count")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one model, and run nothing")
    parser.add_argument("--at-rest", action="store_true", help="judge static starts and modes, in place of steps")
    parser.add_argument("--by-gain", action="store_true", help="judge derivatives, in place of steps")
    given = parser.parse_args()
    if given.show is not None:
        return print(models.model(given.show, at_rest=given.at_rest)[0], end="")
    seeds, kinds = given.seeds or range(given.first, given.first + given.count), collections.Counter()
    judge = at_rest.faults_of if given.at_rest else by_gain.faults_of if given.by_gain else faults_of
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for faults in pool.map(judge, seeds):
            kinds[faults[0][2] if faults else "right"] += 1
            for fault in faults:
                print("seed {}, {}: {}: {}".format(*fault), flush=True)
    print(", ".join(f"{kinds[kind]} {kind}" for kind in ("right", "wrong", "fails", "crawls")))
    return int(kinds["right"] < len(seeds))


if __name__ == "__main__":
    sys.exit(main())
