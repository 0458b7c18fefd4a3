"""The Python package beside SciPy and the program. docs/benchmarks.md explains the settings."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp

import suci

Side = Callable[[], Any]
N, K, END = 1000, 1e5, 50.0


def race(title: str, sides: dict[str, Side], error: Callable[[Any], str] = lambda _: "") -> None:
    print(f"\n### {title}\n\n| side | error | seconds | time / the first row's |\n|---|---|---|---|")
    seconds: dict[str, list[float]] = {name: [] for name in sides}
    results = {}
    for _ in range(5):
        for name, side in sides.items():
            start = time.perf_counter()
            results[name] = side()
            own = results[name] if isinstance(results[name], float) else time.perf_counter() - start
            seconds[name].append(own)
    first = median(next(iter(seconds.values())))
    for name in sides:
        taken = median(seconds[name])
        print(f"| {name} | {error(results[name])} | {taken:.3g} | {taken / first:.3g} |")


class Problem(NamedTuple):
    f: Callable[..., Any]
    end: float
    u0: Any
    bound: float
    sparsity: Any = None


def chain_force(t: float, u: Any, v: Any) -> Any:
    d = u[1:] - u[:-1]
    tension = np.concatenate(([K * u[0]], K * d * (1 + 2 * d * d), [0]))
    return np.sin(t) + tension[1:] - tension[:-1]


def stiff_chain() -> Problem:
    stiffness = np.tile([1e2, 1e6], 10)

    def f(t: float, u: Any, v: Any) -> Any:
        d, rate = np.diff(u, prepend=0), np.diff(v, prepend=0)
        tension = stiffness * (d + 10 * d ** 3 + 1e-3 * rate)
        return np.append(tension[1:], 5 * np.sin(t)) - tension

    return Problem(f, 20, np.zeros(20), 1e-5)


def triple_pendulum() -> Problem:
    import sympy
    q, w = sympy.symbols("q:3"), sympy.symbols("w:3")
    mass = sympy.Matrix(3, 3, lambda i, j: (3 - max(i, j)) * sympy.cos(q[i] - q[j]))
    force = sympy.Matrix([-9.81 * (3 - i) * sympy.sin(q[i]) -
                          sum((3 - max(i, j)) * sympy.sin(q[i] - q[j]) * w[j] ** 2
                              for j in range(3)) for i in range(3)])
    both = sympy.lambdify((q, w), (mass, force))
    return Problem(lambda t, u, v: np.linalg.solve(*both(u, v))[:, 0], 20, np.array([0.6, 0.4, 0.8]), 1e-5)


def beside_scipy(title: str, problem: Problem, methods: Sequence[str] = ("LSODA", "DOP853", "Radau", "BDF")) -> None:
    f, end, u0, bound, sparsity = problem
    size, times = len(u0), np.linspace(0, end, 101)

    def theirs(method: str, rtol: float) -> Any:
        pattern = {} if sparsity is None or method in ("LSODA", "DOP853") else {
            "jac_sparsity": sparse.bmat([[None, sparse.eye(size)], [sparsity, None]])}
        return solve_ivp(lambda t, y: np.concatenate((y[size:], f(t, y[:size], y[size:]))), (0, end),
                         np.append(u0, 0 * u0), method, times, rtol=rtol, atol=rtol / 1000, **pattern).y[size - 1]

    def ours(is_compiled: bool, rtol: float) -> Any:
        return suci.solve(suci.compile(f) if is_compiled else f, (0, end), u0, rtol=rtol, t_eval=times, dofs=[-1],
                          jac_sparsity=None if is_compiled else sparsity).u[0]

    exact = ours(True, 1e-10)

    def error(u: Any) -> float:
        return float(np.linalg.norm(u - exact) / np.linalg.norm(exact)) if len(u) == len(exact) else np.inf

    runs = {"suci, compiled": partial(ours, True), "suci, plain": partial(ours, False)}
    runs.update({method: partial(theirs, method) for method in methods})
    sides: dict[str, Side] = {}
    for name, run in runs.items():
        coarse = next(rtol for rtol in 10 ** -np.arange(2, 13, 0.5) if error(run(rtol)) <= bound)
        rtol = next(rtol for rtol in coarse * 10 ** (np.arange(3, -1, -1) / 8) if error(run(rtol)) <= bound)
        sides[f"{name}, rtol {rtol:.1e}"] = partial(run, rtol)
    race(f"{title}, to {bound:g}", sides, lambda u: f"{error(u):.1e}")


def recording() -> None:
    race("Recording a chain of 100,000 masses, and one step", {
        "compiled": lambda: suci.solve(suci.compile(chain_force), (0, 0.01), np.zeros(100_000), dt=0.01, dofs=[-1])})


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
        suci.load("bench/shaken_chain.lua", record=record).run(verify=False)

    def on(count: int) -> None:
        with ThreadPoolExecutor(count) as pool:
            list(pool.map(run, range(8)))

    race("Eight records", {"two threads": lambda: on(2), "one thread": lambda: on(1)})


if __name__ == "__main__":
    beside_scipy("Duffing's oscillator", Problem(lambda t, u, v: 0.5 * np.cos(1.2 * t) - 0.1 * v - u - u ** 3, 60,
                                                 np.ones(1), 1e-5))
    beside_scipy("A stiff chain of 20", stiff_chain())
    beside_scipy("A triple pendulum", triple_pendulum())
    neighbours = sparse.diags([1, 1, 1], [-1, 0, 1], (N, N))
    beside_scipy("The chain of 1000", Problem(chain_force, END, np.zeros(N), 1e-5, neighbours), ("DOP853", "Radau"))
    recording()
    linear_form()
    threads()
