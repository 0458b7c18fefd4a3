"""The Python package beside SciPy and the program. docs/benchmarks.md explains the settings."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any, Callable

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

import suci

Side = Callable[[], Any]
N, K, END = 1000, 1e5, 50.0
TIMES = np.linspace(0, END, 101)


def race(title: str, sides: dict[str, Side], error: Callable[[Any], str] = lambda _: "") -> None:
    print(f"\n### {title}\n\n| side | error | seconds | time / the first row's |\n|---|---|---|---|")
    seconds: dict[str, list[float]] = {name: [] for name in sides}
    results = {}
    for _ in range(7):
        for name, side in sides.items():
            start = time.perf_counter()
            results[name] = side()
            own = results[name] if isinstance(results[name], float) else time.perf_counter() - start
            seconds[name].append(own)
    first = median(next(iter(seconds.values())))
    for name in sides:
        taken = median(seconds[name])
        print(f"| {name} | {error(results[name])} | {taken:.3g} | {taken / first:.3g} |")


def force(t: float, u: Any, v: Any) -> Any:
    d = u[1:] - u[:-1]
    tension = np.concatenate(([K * u[0]], K * d * (1 + 2 * d * d), [0]))
    return np.sin(t) + tension[1:] - tension[:-1]


def tangent(t: float, u: Any, v: Any) -> Any:
    d = u[1:] - u[:-1]
    k = np.concatenate(([K], K * (1 + 6 * d * d), [0]))
    return sparse.diags([k[1:-1], -k[:-1] - k[1:], k[1:-1]], [-1, 0, 1])


def chain() -> None:
    exact = suci.load("models/chain.lua", n=N).run(method="suci6", rho=1, dt=0.005, t_eval=TIMES).u[0]

    def error(u: Any) -> float:
        return float(np.linalg.norm(u - exact) / np.linalg.norm(exact)) if len(u) == len(exact) else np.inf

    def scipy_side(rtol: float) -> Any:
        def jac(t: float, y: Any) -> Any:
            return sparse.bmat([[None, sparse.eye(N)], [tangent(t, y[:N], None), None]], "csc")

        return solve_ivp(lambda t, y: np.concatenate((y[N:], force(t, y[:N], None))), (0, END), np.zeros(2 * N),
                         "Radau", TIMES, rtol=rtol, atol=rtol, jac=jac).y[N - 1]

    def numpy_side(dt: float) -> Any:
        return suci.solve(force, (0, END), np.zeros(N), jac=tangent, dt=dt, method="suci6", rho=1, t_eval=TIMES,
                          dofs=[-1], smooth=True).u[0]

    def lua_side(dt: float) -> Any:
        return suci.load("models/chain.lua", n=N).run(dt=dt, method="suci6", rho=1, t_eval=TIMES).u[0]

    def coarsest(side: Callable[[float], Any], setting: float, factor: float) -> tuple[float, Side]:
        while error(side(setting)) > 1e-5:
            setting = float(f"{setting * factor:.3g}")
        return setting, lambda: side(setting)

    sides = {}
    for name, side in [("`suci.load`", lua_side), ("`suci.solve`", numpy_side)]:
        dt, run = coarsest(side, 1, 0.95)
        sides[f"{name}, suci6, dt = {dt}"] = run
    rtol, run = coarsest(scipy_side, 1e-2, 0.7)
    sides[f"`solve_ivp`, Radau, rtol = {rtol}"] = run
    race("The chain of 1000 masses, to an error of 1e-5", sides, lambda u: f"{error(u):.1e}")


def linear_form() -> None:
    size = 20_000
    stretch = sparse.diags([1.0, -1.0], [0, -1], (size, size))
    stiffness = (K * stretch.T @ stretch).tocsc()

    def program() -> float:
        subprocess.run(["build/bin/suci", "run", "bench/linear_chain.lua", "--no-verify", "-q",
                        "-o", "build/bench/run.csv",
                        "--stats", "build/bench/run.json"], check=True)
        with open("build/bench/run.json") as file:
            statistics = json.load(file)
        return float(statistics["wall_seconds"] - statistics["setup_seconds"])

    race("A linear chain of 20,000 masses, 2500 steps", {
        "`suci run`, without its set-up": program,
        "`suci.solve`, with its set-up": lambda: suci.solve(None, (0, END), np.zeros(size), stiffness=stiffness,
                                                            dt=0.02, loads=[(np.ones(size), np.sin)], dofs=[-1])})


def threads() -> None:
    def run(record: int) -> None:
        suci.load("bench/shaken_chain.lua", record=record).run()

    def on(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(run, range(8)))

    race("Eight records", {"two threads": lambda: on(2), "one thread": lambda: on(1)})


if __name__ == "__main__":
    chain()
    linear_form()
    threads()
