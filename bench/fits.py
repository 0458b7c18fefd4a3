"""Fits the stiffnesses of a chain with SciPy's least squares, from suci's derivatives and from CasADi's."""

from functools import partial
from typing import Any, Callable, Iterator

import casadi
import numpy as np
from scipy.optimize import least_squares

import suci
from python_races import casadi_equations
from scan import timed


def seconds_of(call: Callable[[], Any]) -> float:
    return min(timed(call)[1] for _ in range(3))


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
            taken.append(seconds_of(partial(side, count, data)))
        runs = seconds_of(partial(run, sensitivities="args")) / seconds_of(run) - 1
        yield f"| {count} | {runs:.2g} | {taken[0]:.2g} | {taken[1]:.2g} | {taken[1] / taken[0]:.2g} |"


if __name__ == "__main__":
    print("| parameters | the derivatives' cost, in runs | suci's fit (s) | CasADi's (s) | ratio |")
    print("|---" * 5 + "|")
    print("\n".join(fits()))
