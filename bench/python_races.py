"""suci from Python beside CasADi's CVODES, a loop in numba, and heyoka."""

from functools import cache
from typing import Any, Callable, Iterator

import casadi
import numpy as np

import suci
from scan import (SUCI_ROUNDS, SUCI_START, Found, Row, Setting, Trial, combinations, in_turns, scan, steps_at, timed,
                  tolerance_at)
from small_problems import PROBLEMS, Problem

ROWS = 101  # The error is the global one, at so many times.
# Sets a side up for a setting, and gives its run.
Prepare = Callable[[Setting], Callable[[], Any]]


def trial_of(prepare: Prepare, exact: Any) -> Trial:
    """Warm: the set-up is made once for each setting, and is not timed."""
    @cache
    def prepared(items: tuple[Any, ...]) -> Callable[[], Any]:
        run = prepare(dict(items))
        run()
        return run

    def trial(setting: Setting) -> tuple[float, float]:
        values, seconds = timed(prepared(tuple(setting.items())))
        if np.shape(values) != exact.shape:
            return np.inf, seconds
        return float(np.linalg.norm(values - exact) / np.linalg.norm(exact)), seconds
    return trial


def first_run(prepare: Prepare, found: Found) -> float:
    return timed(lambda: prepare(found.setting)())[1]


def suci_options(setting: Setting, end: float) -> dict[str, Any]:
    steps = {"rtol": tolerance_at(setting)} if setting["adaptive"] else {"dt": end / steps_at(setting, 16)}
    return {key: setting[key] for key in ("method", "rho", "newton_tolerance") if setting.get(key)} | steps


def by_suci(f: Callable[..., Any], end: float, u0: Any, dofs: Any = -1) -> Prepare:
    def prepare(setting: Setting) -> Callable[[], Any]:
        compiled, times, options = suci.compile(f), np.linspace(0, end, ROWS), suci_options(setting, end)
        return lambda: suci.solve(compiled, (0, end), u0, t_eval=times, dofs=dofs, **options).u.ravel()
    return prepare


def race(title: str, end: float, ours: Prepare, exact: Any, bound: float, peer: str, theirs: Prepare,
         found: list[Found], name: Callable[[Setting], str]) -> Row:
    trial = trial_of(ours, exact)
    own, other = in_turns((trial, scan(trial, bound, SUCI_START, *SUCI_ROUNDS)), (trial_of(theirs, exact), found))
    words = ", ".join(f"{key}={value if key == 'method' else format(value, '.3g')}"
                      for key, value in suci_options(own.setting, end).items())
    return Row(title, f"`{words}`", own.seconds, f"{peer}, {name(other.setting)}", other.seconds,
               first_run(theirs, other) / first_run(ours, own))


def casadi_equations(f: Callable[..., list[Any]], size: int, count: int = 0) -> dict[str, Any]:
    t, x, p = casadi.SX.sym("t"), casadi.SX.sym("x", 2 * size), casadi.SX.sym("p", count)
    u, v = casadi.vertsplit(x)[:size], casadi.vertsplit(x)[size:]
    return {"t": t, "x": x, "p": p,
            "ode": casadi.vertcat(*v, *f(casadi, t, u, v, *[casadi.vertsplit(p)] * (count > 0)))}


def by_casadi(problem: Problem, is_compiled: bool) -> Prepare:
    size = len(problem.u0)

    def prepare(setting: Setting) -> Callable[[], Any]:
        tolerance = tolerance_at(setting)
        options = {"reltol": tolerance, "abstol": tolerance * setting["floor"], "max_num_steps": 20000,
                   "linear_multistep_method": setting["family"], "nonlinear_solver_iteration": setting["iteration"],
                   "linear_solver": setting["solver"], "disable_internal_warnings": True, "show_eval_warnings": False}
        if is_compiled:
            options.update(jit=True, compiler="shell", jit_options={"flags": ["-O3", "-march=native"]})
        integrator = casadi.integrator("run", "cvodes", casadi_equations(problem.f, size), 0,
                                       np.linspace(0, problem.end, ROWS), options)
        start = casadi.DM(problem.u0 + [0] * size)

        def run() -> Any:
            try:
                return integrator(x0=start)["xf"][size - 1, :].full().ravel()
            except RuntimeError:
                return None
        return run
    return prepare


def by_numba(end: float) -> Prepare:
    """The classical Runge-Kutta method, in a loop by hand, for Duffing's oscillator."""
    import numba

    def loop(steps: int) -> Any:
        u, v, h, rows = 1.0, 0.0, end / (100 * steps), np.ones(101)
        for step in range(100 * steps):
            du = dv = sum_u = sum_v = 0.0
            for node, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                x, du = u + node * h * du, v + node * h * dv
                dv = 0.5 * np.cos(1.2 * (step + node) * h) - 0.1 * du - x - x ** 3
                sum_u, sum_v = sum_u + weight * du, sum_v + weight * dv
            u, v = u + h * sum_u / 6, v + h * sum_v / 6
            rows[step // steps + 1] = u
        return rows

    def prepare(setting: Setting) -> Callable[[], Any]:
        compiled = numba.njit(loop)
        return lambda: compiled(steps_at(setting))
    return prepare


def small() -> Iterator[Row]:
    for title, problem in PROBLEMS.items():
        ours = by_suci(lambda t, u, v, f=problem.f: f(np, t, list(u), list(v)), problem.end, problem.u0)
        exact = ours({"method": "suci6", "adaptive": True, "level": 32})()
        # Compiling changes no step, so the scan does without it. Only the fastest settings are compiled.
        found = scan(trial_of(by_casadi(problem, False), exact), problem.bound,
                     {"family": "bdf", "iteration": "newton", "solver": "qr", "floor": 1e-3},
                     combinations(family=["bdf", "adams"], iteration=["newton", "functional"]),
                     combinations(floor=[100, 1, 0.1, 0.01, 1e-3]), combinations(solver=["qr", "csparse", "lapacklu"]))
        yield race(title, problem.end, ours, exact, problem.bound, "CVODES", by_casadi(problem, True), found,
                   lambda own: f"{own['family']}, {own['iteration']}, rtol {tolerance_at(own):g}")
        if title == "Duffing":
            loop = by_numba(problem.end)
            yield race(title, problem.end, ours, exact, problem.bound, "numba", loop,
                       scan(trial_of(loop, exact), problem.bound, {}), lambda own: "RK4 by hand")


def ensemble() -> Iterator[Row]:
    import heyoka
    end, loads = 60, np.linspace(0.1, 0.5, 1000)

    def by_heyoka(setting: Setting) -> Callable[[], Any]:
        width, (u, v) = setting["width"], heyoka.make_vars("u", "v")
        system = [(u, v), (v, heyoka.par[0] * heyoka.cos(1.2 * heyoka.time) - 0.1 * v - u - u * u * u)]
        batch = heyoka.taylor_adaptive_batch(system, np.zeros((2, width)), tol=tolerance_at(setting),
                                             fast_math=setting["fast_math"])
        grid = np.repeat(np.linspace(0, end, ROWS)[:, None], width, 1)

        def run() -> Any:
            rows = []
            for part in np.resize(loads, (-(-loads.size // width), width)):
                batch.set_time(0.0)
                batch.state[0], batch.state[1], batch.pars[0] = 1, 0, part
                rows.append(batch.propagate_grid(grid)[-1][:, 0].T)
            return np.ravel(rows)[:loads.size * ROWS]
        return run

    start = {"width": heyoka.recommended_simd_size(), "fast_math": False}
    exact = by_heyoka({**start, "level": 36})()
    found = scan(trial_of(by_heyoka, exact), 1e-5, start, combinations(width=[4, 8, 16, 32, 64]), [{"fast_math": True}])
    heyoka.llvm_state.memcache_limit = 0  # Or the first run would not compile.
    heyoka.llvm_state.clear_memcache()
    ours = by_suci(lambda t, u, v: loads * np.cos(1.2 * t) - 0.1 * v - u - u ** 3, end, np.ones(loads.size), None)
    yield race("1000 Duffing oscillators", end, ours, exact, 1e-5, "heyoka", by_heyoka, found,
               lambda own: f"batches of {own['width']}, tolerance {tolerance_at(own):g}")


def step() -> Iterator[Row]:
    f = suci.compile(lambda t, u, v: -u - u ** 3)
    yield Row("a `solve` of one step", "", min(timed(lambda: suci.solve(f, (0, 0.1), [1.0], dt=0.1))[1]
                                               for _ in range(2000)))
