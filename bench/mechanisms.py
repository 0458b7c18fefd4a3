"""The race on mechanisms, beside IDA, RADAU5, Simbody and second-order methods. docs/benchmarks.md has the method."""

import subprocess
import sys
import time
import warnings
from dataclasses import dataclass, replace
from typing import Any, Callable, Iterable, Optional

import numpy as np

import suci

PATIENCE = 30  # Seconds for one run.
LONGEST_REPEATED = 2
TURNS = 10
SUCI6: dict[str, Any] = {"method": "suci6", "rho": 0.7}
Run = Callable[[float], tuple[float, Any]]


@dataclass
class Side:
    name: str
    run: Run
    settings: Iterable[float]


@dataclass
class Trial:
    setting: float
    error: float
    seconds: float
    note: str = ""


def ladder(first: float, last: float, per_decade: int = 3) -> list[float]:
    count = round(per_decade * np.log10(first / last)) + 1
    return [float(f"{value:.2g}") for value in np.geomspace(first, last, count)]


def program(*command: str) -> Run:
    def run(setting: float) -> tuple[float, Any]:
        try:
            done = subprocess.run([word.format(setting) for word in command], capture_output=True, timeout=PATIENCE)
            numbers = np.array(done.stdout.split(), float)
            return numbers[0], numbers[1:]
        except subprocess.TimeoutExpired:
            return np.inf, []
        except (ValueError, IndexError):
            return 0, []  # It has failed at this setting.
    return run


def ida(problem: str, order: int = 5, first: float = 1e-4) -> Side:
    return Side(f"IDA, up to order {order}", program("build/bin/bench_ida", problem, "{}", str(order)),
                ladder(first, 1e-13))


def radau(problem: str) -> Side:
    command = program("Rscript", "bench/peers/radau.R", "build/lib/libbench_radau_model.so", problem, "{}")
    return Side("RADAU5", command, ladder(1e-2, 1e-12))


def simbody(problem: str, integrator: str) -> Side:
    return Side(f"Simbody, {integrator}", program("build/bin/bench_simbody", problem, "{}", integrator),
                ladder(1e-3, 1e-12, 1 if problem == "four_bars" else 3))


@dataclass
class Case:
    title: str
    model: str
    parameters: dict[str, Any]
    times: Any
    observe: Callable[[suci.Result], Any]
    bound: float
    dofs: Optional[list[int]] = None

    def ours(self, key: str, settings: Iterable[float], **options: Any) -> Side:
        def run(setting: float) -> tuple[float, Any]:
            seconds: list[float] = []
            given: dict[str, Any] = {key: setting, **options}
            while sum(seconds) < 0.2:
                start = time.perf_counter()
                result = suci.load(f"models/{self.model}.lua", **self.parameters).run(
                    t_eval=self.times, dofs=self.dofs, verify=False, **given)
                seconds.append(time.perf_counter() - start)
            return min(seconds), self.observe(result) if result.success and not result.warnings else []
        words = [self.model, *(f"{name} {value}" for name, value in options.items()), key]
        return Side(", ".join(words), run, settings)

    def race(self, exact: Any, sides: list[Side], scale: Any = 1) -> None:
        print(f"\n### {self.title}\n\n| side | setting | error | seconds | time / the first row's |")
        print("|---" * 5 + "|")
        trials = [self.tune(side, exact, scale) for side in sides]
        # The machine's speed drifts, so the quick sides take turns.
        for _ in range(TURNS):
            for side, trial in zip(sides, trials):
                if trial.seconds < LONGEST_REPEATED:
                    trial.seconds = min(trial.seconds, side.run(trial.setting)[0])
        for side, trial in zip(sides, trials):
            print(f"| {side.name} | {trial.setting:g} | {trial.error:.1e}{trial.note} | {trial.seconds:.3g} | "
                  f"{trial.seconds / trials[0].seconds:.3g} |", flush=True)

    def tune(self, side: Side, exact: Any, scale: Any) -> Trial:
        """The first setting that meets the bound, or else the best."""
        best = Trial(np.nan, np.inf, np.inf)
        for setting in side.settings:
            seconds, values = side.run(setting)
            error = np.abs((values - exact) / scale).max() if len(values) == len(exact) else np.inf
            if error <= self.bound:
                return Trial(setting, error, seconds)
            if error < best.error:
                best = Trial(setting, error, seconds)
            if seconds > PATIENCE:
                return replace(best, note=f" at best within {PATIENCE} s")
        return replace(best, note=" at best")


def beam() -> None:
    case = Case("Spin-up beam, tip error 1e-6", "../bench/two_node_beam", {}, np.arange(1, 21),
                lambda r: r.u.T.ravel(), 1e-6, [120, 121])
    exact = case.ours("dt", [], rho=0.5).run(0.002)[1]
    case.race(exact, [case.ours("dt", ladder(0.1, 0.002, 12), **SUCI6), radau("beam"), ida("beam", 2, 1e-5),
                      case.ours("dt", ladder(1e-3, 1e-4, 6), method="generalized-alpha", rho=0.9),
                      Side("central differences, by hand", program("build/bin/bench_explicit_beam", "{}"),
                           ladder(4e-5, 1e-5, 24))])


def flyball() -> None:
    case = Case("Flyball governor, error 1e-6", "flyball_governor", {}, np.arange(1, 11),
                lambda r: r.columns["s"], 1e-6)
    exact = case.ours("rtol", []).run(1e-11)[1]
    case.race(exact, [each.ours("dt", ladder(0.1, 0.002, 12), **SUCI6)
                      for each in (case, replace(case, model="../bench/minimal_flyball"))]
              + [simbody("flyball", "cpodes"), radau("flyball"), ida("flyball")])


def four_bars() -> None:
    case = Case("40 four-bars, error 1e-4", "four_bar", {"loops": 40}, np.arange(1, 11),
                lambda r: np.column_stack((r.columns["x"], r.columns["y"])).ravel(), 1e-4)
    gravity = 9.81 * (41 / 2 + 40) / (41 / 3 + 40)
    angle = suci.solve(lambda t, u, v: -gravity * np.cos(u), (0, 10), np.pi / 2, -1, rtol=1e-12, t_eval=case.times).u[0]
    case.race(np.column_stack((np.cos(angle), np.sin(angle))).ravel(),
              [case.ours("rtol", ladder(1e-3, 1e-9), rho=0.7), ida("four_bars"), simbody("four_bars", "merson")])


def squeezer() -> None:
    case = Case("Andrews' squeezer, 6 digits", "andrews_squeezer", {}, [0.03], lambda r: r.u[:, 0], 1e-6,
                list(range(7)))
    exact = case.ours("rtol", []).run(1e-12)[1]
    case.race(exact, [case.ours("dt", ladder(1e-3, 2e-5, 12), method="suci6"),
                      case.ours("rtol", ladder(1e-3, 1e-10), method="suci6"),
                      radau("squeezer"), ida("squeezer")], exact)


if __name__ == "__main__":
    warnings.simplefilter("ignore", suci.SuciWarning)  # A run with a warning counts as not reaching its error.
    cases = {case.__name__: case for case in (beam, flyball, four_bars, squeezer)}
    for name in sys.argv[1:] or cases:
        cases[name]()
