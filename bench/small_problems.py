"""Small problems, written once for suci and for CasADi."""

import itertools
from typing import Any, Callable, NamedTuple


class Problem(NamedTuple):
    """`f(xp, t, u, v)` works on lists, with the functions of the module xp."""

    f: Callable[..., list[Any]]
    end: float
    u0: list[float]
    bound: float = 1e-5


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
