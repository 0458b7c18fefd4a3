"""suci beside CasADi, heyoka, numba and MuJoCo. A scan chooses each side's method and tolerance or step."""

import itertools
import sys
import time
from functools import partial
from typing import Any, Callable, Iterator, NamedTuple

import casadi
import numpy as np
from scipy.optimize import least_squares

import suci

Run = Callable[[float], Any]
Methods = dict[str, Callable[[], Run]]  # Each sets its side up, and gives the run for a tolerance.
SUCI_METHODS = ("suci4", "suci5", "suci6")
LONGEST_TRIAL = 3  # In seconds.


class Problem(NamedTuple):
    """`f(xp, t, u, v)` works on lists, with the functions of the module xp."""

    f: Callable[..., list[Any]]
    end: float
    u0: list[float]
    bound: float = 1e-5


def seconds_of(call: Callable[[], Any], repeats: int = 1) -> float:
    taken = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        taken.append(time.perf_counter() - start)
    return min(taken)


def best_of(methods: Methods, exact: Any, bound: float) -> tuple[float, float, str]:
    """The seconds of a warm run and of a first one, and the setting: the loosest that meets the bound."""
    found = []
    for name, prepare in methods.items():
        run = prepare()
        for tolerance in bound * 10 ** -np.arange(-3, 6, 0.25):
            start = time.perf_counter()
            values = run(tolerance)
            if np.shape(values) == exact.shape and np.linalg.norm(values - exact) <= bound * np.linalg.norm(exact):
                found.append((seconds_of(partial(run, tolerance), 7), name, tolerance))
                break
            if time.perf_counter() - start > LONGEST_TRIAL:
                break
    warm, name, tolerance = min(found, default=(np.nan, "none meets the bound", np.nan))
    first = seconds_of(lambda: methods[name]()(tolerance)) if found else np.nan
    return warm, first, f"{name}, {tolerance:.1e}"


def print_row(title: str, ours: tuple[float, float, str], peer: str, theirs: tuple[float, float, str]) -> None:
    print(f"| {title} | {ours[2]} | {1e3 * ours[0]:.3g} | {peer}: {theirs[2]} | {1e3 * theirs[0]:.3g} | "
          f"{theirs[0] / ours[0]:.2g} | {theirs[1] / ours[1]:.3g} |", flush=True)


def by_suci(f: Callable[..., Any], end: float, u0: Any, dofs: Any = -1) -> Methods:
    times = np.linspace(0, end, 101)

    def prepare(method: str, is_fixed: bool) -> Run:
        compiled = suci.compile(f)

        def run(tolerance: float) -> Any:
            step: Any = {"dt": end / np.ceil(30 * tolerance ** -0.2)} if is_fixed else {"rtol": tolerance}
            return suci.solve(compiled, (0, end), u0, method=method, t_eval=times, dofs=dofs, **step).u.ravel()
        return run

    return {method + " fixed" * is_fixed: partial(prepare, method, is_fixed)
            for method in SUCI_METHODS for is_fixed in (False, True)}


def casadi_equations(f: Callable[..., list[Any]], size: int, count: int = 0) -> dict[str, Any]:
    t, x, p = casadi.SX.sym("t"), casadi.SX.sym("x", 2 * size), casadi.SX.sym("p", count)
    u, v = casadi.vertsplit(x)[:size], casadi.vertsplit(x)[size:]
    return {"t": t, "x": x, "p": p,
            "ode": casadi.vertcat(*v, *f(casadi, t, u, v, *[casadi.vertsplit(p)] * (count > 0)))}


def by_casadi(problem: Problem, is_compiled: bool) -> Methods:
    size, times = len(problem.u0), np.linspace(0, problem.end, 101)

    def prepare(family: str, iteration: str, solver: str) -> Run:
        equations, made = casadi_equations(problem.f, size), {}

        def run(tolerance: float) -> Any:
            if tolerance not in made:
                options = {"reltol": tolerance, "abstol": tolerance / 1000, "linear_multistep_method": family,
                           "nonlinear_solver_iteration": iteration, "linear_solver": solver, "max_num_steps": 20000,
                           "disable_internal_warnings": True, "show_eval_warnings": False}
                if is_compiled:
                    options.update(jit=True, compiler="shell", jit_options={"flags": ["-O3", "-march=native"]})
                made[tolerance] = casadi.integrator("run", "cvodes", equations, 0, times, options)
            try:
                return made[tolerance](x0=problem.u0 + [0] * size)["xf"].full()[size - 1]
            except RuntimeError:
                return None
        return run

    return {" ".join(choice): partial(prepare, *choice) for choice in (
        ("bdf", "newton", "qr"), ("bdf", "newton", "csparse"), ("adams", "newton", "qr"),
        ("adams", "functional", "qr"))}


def casadi_compiled(problem: Problem, exact: Any) -> tuple[float, float, str]:
    """Compiling changes no step, so the scan does without it."""
    setting = best_of(by_casadi(problem, False), exact, problem.bound)[2]
    name, tolerance = setting.split(", ")
    run = by_casadi(problem, True)[name]()
    first = seconds_of(partial(run, float(tolerance)))
    return seconds_of(partial(run, float(tolerance)), 15), first, setting


def by_numba(problem: Problem) -> Methods:
    """The classical Runge-Kutta method, in a loop by hand, for Duffing's oscillator."""
    import numba

    def loop(steps: int) -> Any:
        u, v, h, rows = 1.0, 0.0, problem_end / (100 * steps), np.ones(101)
        for step in range(100 * steps):
            du = dv = sum_u = sum_v = 0.0
            for node, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                x, du = u + node * h * du, v + node * h * dv
                dv = 0.5 * np.cos(1.2 * (step + node) * h) - 0.1 * du - x - x ** 3
                sum_u, sum_v = sum_u + weight * du, sum_v + weight * dv
            u, v = u + h * sum_u / 6, v + h * sum_v / 6
            rows[step // steps + 1] = u
        return rows

    def prepare() -> Run:
        compiled = numba.njit(loop)
        return lambda tolerance: compiled(int(tolerance ** -0.25 / 3) + 1)

    problem_end = problem.end
    return {"RK4": prepare}


def chain(has_contact: bool, xp: Any, t: Any, u: list[Any], v: list[Any]) -> list[Any]:
    tensions = []
    for k, stiffness in enumerate([1e2, 1e6] * 10):
        d, rate = (u[k] - u[k - 1], v[k] - v[k - 1]) if k > 0 else (u[0], v[0])
        tensions.append(stiffness * (d + 10 * d ** 3 + 1e-3 * rate))
    tensions.append(5 * xp.sin(t) - (1e4 * xp.fmax(u[-1] - 0.3, 0) if has_contact else 0))
    return [after - before for before, after in zip(tensions, tensions[1:])]


def triple_pendulum(xp: Any, t: Any, u: list[Any], v: list[Any]) -> list[Any]:
    rows = [[(3 - max(i, j)) * xp.cos(u[i] - u[j]) if i != j else 3 - i for j in range(3)] +
            [-9.81 * (3 - i) * xp.sin(u[i]) - sum((3 - max(i, j)) * xp.sin(u[i] - u[j]) * v[j] ** 2 for j in range(3)
                                                  if j != i)]
            for i in range(3)]
    for i, j in itertools.permutations(range(3), 2):
        rows[j] = [own - rows[j][i] / rows[i][i] * other if k > i else own for k,
                   (own, other) in enumerate(zip(rows[j], rows[i]))]
    return [rows[i][3] / rows[i][i] for i in range(3)]


PROBLEMS = {
    "Duffing": Problem(lambda xp, t, u, v: [0.5 * xp.cos(1.2 * t) - 0.1 * v[0] - u[0] - u[0] ** 3], 60, [1.0]),
    "triple pendulum": Problem(triple_pendulum, 20, [0.6, 0.4, 0.8]),
    "stiff chain of 20": Problem(lambda *given: chain(False, *given), 20, [0.0] * 20),
    "with contact, to 1e-5": Problem(lambda *given: chain(True, *given), 20, [0.0] * 20),
    "with contact, to 1e-8": Problem(lambda *given: chain(True, *given), 20, [0.0] * 20, 1e-8)}


def small_problems() -> None:
    for title, problem in PROBLEMS.items():
        methods = by_suci(lambda t, u, v, f=problem.f: f(np, t, list(u), list(v)), problem.end, problem.u0)
        exact = methods["suci6"]()(1e-13)
        ours = best_of(methods, exact, problem.bound)
        print_row(title, ours, "CVODES", casadi_compiled(problem, exact))
        if title == "Duffing":
            print_row(title, ours, "numba", best_of(by_numba(problem), exact, problem.bound))


def ensemble() -> None:
    import heyoka
    size, width, times = 1000, heyoka.recommended_simd_size(), np.linspace(0, 60, 101)
    sizes = np.linspace(0.1, 0.5, size)

    def prepare() -> Run:
        u, v = heyoka.make_vars("u", "v")
        system, made = [(u, v), (v, heyoka.par[0] * heyoka.cos(1.2 * heyoka.time) - 0.1 * v - u - u * u * u)], {}

        def run(tolerance: float) -> Any:
            if tolerance not in made:
                made[tolerance] = heyoka.taylor_adaptive_batch(system, np.zeros((2, width)), tol=tolerance)
            batch, rows, grid = made[tolerance], [], np.repeat(times[:, None], width, 1)
            for part in sizes.reshape(-1, width):
                batch.set_time(0.0)
                batch.state[0], batch.state[1], batch.pars[0] = 1, 0, part
                rows.append(batch.propagate_grid(grid)[-1][:, 0].T)
            return np.ravel(rows)
        return run

    methods = by_suci(lambda t, u, v: sizes * np.cos(1.2 * t) - 0.1 * v - u - u ** 3, 60, np.ones(size), None)
    exact = prepare()(1e-14)
    print_row("1000 Duffing oscillators", best_of(methods, exact, 1e-5), "heyoka",
              best_of({"batch": prepare}, exact, 1e-5))


ARM = """local m, last = require "suci.mechanism".spatial { gravity = { 0, 0, -9.81 } }
for k = 1, 7 do
  local link = m:body { mass = 1, centre = { 0.2 * k - 0.1, 0, 0 }, inertia = { 0.002, 0.004, 0.004 } }
  local axis = { k % 3 == 0 and 1 or 0, k % 3 == 1 and 1 or 0.3, k % 3 == 2 and 1 or 0 }
  m:revolute(last or m.ground, link, { 0.2 * k - 0.2, 0, 0 }, { axis = axis })
  last = link
end
local model = m:model { t_end = 1 }
model:output(last.dofs[3])
return model"""


def arm() -> None:
    import mujoco
    bodies = "".join(f'<body pos="{0.2 * (k > 1)} 0 0">'
                     '<inertial pos="0.1 0 0" mass="1" diaginertia="0.002 0.004 0.004"/>'
                     f'<joint axis="{int(k % 3 == 0)} {1 if k % 3 == 1 else 0.3} {int(k % 3 == 2)}"/>'
                     for k in range(1, 8))

    def ours(method: str, is_fixed: bool) -> Run:
        models = [suci.loads(ARM) for _ in range(50)]

        def run(tolerance: float) -> Any:
            step: Any = {"dt": 1 / np.ceil(10 * tolerance ** -0.2)} if is_fixed else {"rtol": tolerance}
            return models.pop().run(method=method, t_eval=[1], verify=False, **step).u.ravel()
        return run

    def theirs(integrator: str) -> Run:
        model = mujoco.MjModel.from_xml_string(f'<mujoco><option integrator="{integrator}"/><worldbody>{bodies}'
                                               + "</body>" * 7 + "</worldbody></mujoco>")
        data = mujoco.MjData(model)

        def run(tolerance: float) -> Any:
            steps = int(10 * tolerance ** -0.25)
            model.opt.timestep = 1 / steps
            mujoco.mj_resetData(model, data)
            mujoco.mj_step(model, data, steps)
            mujoco.mj_kinematics(model, data)
            return data.xipos[-1, 2:].copy()
        return run

    exact = theirs("RK4")(1e-14)
    best = best_of({f"{method}{' fixed' * is_fixed}": partial(ours, method, is_fixed)
                    for method in SUCI_METHODS for is_fixed in (False, True)}, exact, 1e-5)
    print_row("a seven-joint arm", (best[0], np.nan, best[2]), "MuJoCo",
              best_of({name: partial(theirs, name) for name in ("RK4", "implicitfast")}, exact, 1e-5))


def one_step() -> None:
    f = suci.compile(lambda t, u, v: -u - u ** 3)
    print(f"\nA warm solve of one step: {1e3 * seconds_of(lambda: suci.solve(f, (0, 0.1), [1.0], dt=0.1), 200):.2g} ms")


def fits() -> Iterator[str]:
    times = np.linspace(0, 20, 101)

    def force(xp: Any, t: Any, u: list[Any], v: list[Any], k: list[Any]) -> list[Any]:
        gaps = [(u[i] - u[i - 1], v[i] - v[i - 1]) if i > 0 else (u[0], v[0]) for i in range(30)]
        tensions = [100 * k[i * len(k) // 30] * (d + d ** 3 + 0.01 * rate) for i,
                    (d, rate) in enumerate(gaps)] + [xp.sin(t)]
        return [after - before for before, after in zip(tensions, tensions[1:])]

    def array_force(t: Any, u: Any, v: Any, k: Any) -> Any:
        d = np.diff(u, prepend=0)
        tension = 100 * np.repeat(k, 30 // len(k)) * (d + d ** 3 + 0.01 * np.diff(v, prepend=0))
        return np.append(tension[1:], np.sin(t)) - tension

    def ours(count: int, data: Any) -> Any:
        run: Any = partial(suci.solve, suci.compile(array_force), (0, 20), np.zeros(30), t_eval=times)
        return least_squares(lambda k: run(args=(k,)).u.ravel() - data, np.ones(count), gtol=1e-6,
                             jac=lambda k: run(args=(k,), sensitivities="args").du.reshape(count, -1).T).x

    def theirs(count: int, data: Any) -> Any:
        k = casadi.MX.sym("k", count)
        run = casadi.integrator("run", "cvodes", casadi_equations(force, 30, count), 0, times,
                                {"reltol": 1e-6, "abstol": 1e-9})
        u = casadi.vec(run(x0=np.zeros(60), p=k)["xf"][:30, :].T)
        values, slopes = casadi.Function("u", [k], [u]), casadi.Function("du", [k], [casadi.jacobian(u, k)])
        return least_squares(lambda own: values(own).full().ravel() - data, np.ones(count),
                             lambda own: slopes(own).full(),
                             gtol=1e-6).x

    for count in (3, 30):
        right = 1 + 0.05 * np.sin(1 + np.arange(count))
        run = partial(suci.solve, suci.compile(array_force), (0, 20), np.zeros(30), t_eval=times, args=(right,))
        data, taken = run(rtol=1e-10).u.ravel(), []
        for side in (ours, theirs):
            assert np.abs(side(count, data) - right).max() < 1e-3
            taken.append(seconds_of(partial(side, count, data), 3))
        runs = seconds_of(partial(run, sensitivities="args"), 3) / seconds_of(run, 3) - 1
        yield f"| {count} | {runs:.2g} | {taken[0]:.2g} | {taken[1]:.2g} | {taken[1] / taken[0]:.2g} |"


def print_fits() -> None:
    print("\n| parameters | the derivatives' cost, in runs | suci's fit (s) | CasADi's (s) | ratio |")
    print("|---" * 5 + "|")
    print("\n".join(fits()))


if __name__ == "__main__":
    CASES = {"small": small_problems, "ensemble": ensemble, "arm": arm, "step": one_step, "fits": print_fits}
    print("| Case | suci's setting | ms | The peer's | ms | Its time / suci's, warm | first run |")
    print("|---" * 7 + "|")
    for case in sys.argv[1:] or CASES:
        CASES[case]()
