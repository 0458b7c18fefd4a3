"""The connecting rod of models/connecting_rod.lua, by suci and by CalculiX's nonlinear run."""

import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np

import suci

MODELS = Path(__file__).parents[1] / "models"


def run_calculix(folder: Path, job: str, *arguments: str) -> float:
    """Returns its seconds."""
    deck = subprocess.run(["lua5.4", MODELS / "rod/deck.lua", *arguments], capture_output=True, check=True).stdout
    (folder / f"{job}.inp").write_bytes(deck)
    start = time.perf_counter()
    subprocess.run(["ccx", job], cwd=folder, capture_output=True, check=False)
    return time.perf_counter() - start


def deflections(listing: Path) -> Any:
    """Of the middle node from the chord, at every millisecond."""
    rows = [line.split()[1:3] for line in listing.read_text().splitlines() if len(line.split()) == 4]
    middle, pin, wrist = (np.array(rows, float).reshape(-1, 3, 2) + [[0.15, -0.003], [0, 0], [0.3, 0]]).transpose(1, 2,
                                                                                                                  0)
    chord, arm = wrist - pin, middle - pin
    return (arm[1] * chord[0] - arm[0] * chord[1]) / np.hypot(*chord) + 0.003


def race(folder: Path, size: int, t_end: float) -> tuple[float, float, float]:
    """The difference as a share of the peak, and the seconds of suci and of CalculiX. suci's include its matrices."""
    theirs, ours = run_calculix(folder, "whole", str(size), str(t_end)), run_calculix(folder, "rod", str(size))
    right, start = deflections(folder / "whole.dat"), time.perf_counter()
    result = suci.load(MODELS / "connecting_rod.lua", job=folder.resolve() / "rod").run(
        t_end=t_end, t_eval=np.arange(1, len(right) + 1) / 1000, verify=False)
    ours += time.perf_counter() - start
    return np.abs(result.columns["deflection"] - right).max() / np.abs(right).max(), ours, theirs


if __name__ == "__main__":
    difference, own_seconds, their_seconds = race(Path("build/bench"), 1, 0.06)
    print(f"suci takes {own_seconds:.2g} s and CalculiX {their_seconds:.2g} s.",
          f"They differ by {difference:.1%} of the peak")
