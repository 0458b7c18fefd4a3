"""Finds the setting at which one side of a race meets a bound soonest, and then times the sides in turns."""

import itertools
import math
import time
from typing import Any, Callable, Iterable, NamedTuple

Setting = dict[str, Any]
# The error and the seconds of one run. The setting's `level` says how fine its steps are.
Trial = Callable[[Setting], tuple[float, float]]

LEVELS_AN_OCTAVE = 4
HIGHEST_ORDER = 6
FINEST_LEVEL = 64
LONGEST_RUN = 30  # In seconds.
TIMING_NOISE = 1.3  # A setting that is slower by no more than this factor is still followed up.


class Found(NamedTuple):
    seconds: float
    error: float
    setting: Setting


class Row(NamedTuple):
    """Of the table of races."""

    title: str
    ours: str
    seconds: float
    peer: str = ""
    peer_seconds: float = math.nan
    first_ratio: float = math.nan  # The peer's time over suci's, with compiling and loading.


def steps_at(setting: Setting, fewest: int = 1) -> int:
    return int(round(fewest * 2 ** (setting["level"] / LEVELS_AN_OCTAVE)))


def tolerance_at(setting: Setting) -> float:
    """At order 5, a level adds as many steps as it does in `steps_at`."""
    return float(f"{0.1 * 2 ** (-5 * setting['level'] / LEVELS_AN_OCTAVE):.1e}")


def combinations(**values: Iterable[Any]) -> list[Setting]:
    return [dict(zip(values, chosen)) for chosen in itertools.product(*values.values())]


SUCI_START: Setting = {"method": "suci5", "rho": 0, "adaptive": False}
SUCI_ROUNDS = [combinations(method=["suci6", "suci5", "suci4", "suci3"], rho=[1, 0.7, 0], adaptive=[False, True]),
               combinations(newton_tolerance=[1e-7, 1e-6, 1e-5, 1e-4, 1e-3])]


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def coarsest(trial: Trial, bound: float, setting: Setting, limit: float) -> Found:
    """Refines until the bound is met, or a run would take longer than `limit`."""
    level = 0
    while level <= FINEST_LEVEL:
        own = {**setting, "level": level}
        error, seconds = trial(own)
        if seconds < 0.1:
            seconds = min(seconds, *(trial(own)[1] for _ in range(2)))
        if error <= bound:
            return Found(seconds, error, own)
        # No method gains faster than at the highest order, so these levels are needed in any case.
        needed = math.log2(error / bound) * LEVELS_AN_OCTAVE / HIGHEST_ORDER if error < math.inf else math.inf
        stride = max(int(min(needed, LEVELS_AN_OCTAVE)), 1)
        if seconds * 2 ** (stride / LEVELS_AN_OCTAVE) > limit:
            break
        level += stride
    return Found(math.inf, math.inf, setting)


def scan(trial: Trial, bound: float, start: Setting, *rounds: list[Setting]) -> list[Found]:
    """Each round tries its changes on the best setting so far. Gives all that met the bound, the fastest first."""
    found = [coarsest(trial, bound, start, LONGEST_RUN)]
    for changes in rounds:
        base = found[0].setting
        for change in changes:
            if {**base, **change} != base:
                limit = min(TIMING_NOISE * found[0].seconds, LONGEST_RUN)
                found = sorted([*found, coarsest(trial, bound, {**base, **change}, limit)], key=lambda one: one.seconds)
    assert found[0].error <= bound, f"no setting meets {bound:g}, from {start}"
    return [one for one in found if one.error <= bound]


def in_turns(*sides: tuple[Trial, list[Found]]) -> list[Found]:
    """The best of each side's three fastest settings. They take turns, so that a busy moment slows all alike."""
    entries = [(side, trial, one) for side, (trial, found) in enumerate(sides) for one in found[:3]]
    best = [Found(math.inf, math.inf, {})] * len(sides)
    turns = min(max(int(10 / sum(one.seconds for _, _, one in entries)), 2), 30)
    for _, (side, trial, one) in itertools.product(range(turns), entries):
        error, seconds = trial(one.setting)
        if seconds < best[side].seconds:
            best[side] = Found(seconds, error, one.setting)
    return best
