"""Each of NumPy's functions that can be compiled, against NumPy itself."""

import numpy as np
import pytest
from numpy.linalg import solve
from scipy import sparse, special

from forces import assert_same_force

RANDOM = np.random.default_rng(0)
A, c, order = RANDOM.normal(size=(6, 6)), RANDOM.normal(size=6), np.array([2, 0, 1, 5, 4, 3])
NAMES = {"np": np, "sparse": sparse, "special": special, "A": A, "S": sparse.csr_matrix(A * (abs(A) > 0.5)), "c": c,
         "order": order}
EXPRESSIONS = """
np.einsum('ij,j->i', A, u)
np.einsum('ij,ij->i', u.reshape(3, 2), v.reshape(3, 2)).repeat(2)
np.cumsum(u[::-1])[::-1]
np.cumsum(u.reshape(3, 2), axis=0).ravel()
np.cumsum(u.reshape(3, 2))
np.cumprod(u)
u * np.linalg.norm(v, 2)
u * np.linalg.norm(v, ord=1)
u * np.linalg.norm(v, np.inf)
u * np.linalg.norm(v.reshape(2, 3))
np.polyval([1, 2, 3], u)
np.polynomial.polynomial.polyval(u, [1, 2, 3])
np.poly1d([1, 2, 3])(u)
np.piecewise(u, [u < 0, u >= 0], [lambda x: -x, lambda x: x * x])
np.convolve(u, [1, -2, 1], 'same')
np.gradient(u)
np.gradient(u, 0.1)
np.sinc(u)
np.round(u)
np.rint(u)
np.trunc(u)
np.inner(u, v) * c
np.vdot(u, v) * c
np.tensordot(A, u, 1)
np.kron(u[:2], v[:3])
np.block([u[:3], v[:3]])
np.r_[0, u[1:]]
np.r_[u[:3], v[:3]]
np.c_[u[:3], v[:3]].ravel()
np.insert(u[1:], 0, 0)
np.ediff1d(u, to_begin=0)
np.append(u.reshape(3, 2)[1:], [[0, 0]], axis=0).ravel()
special.expit(u)
np.logaddexp(0, u)
np.arccosh(2 + u * u)
np.arcsinh(-1000000000.0 * abs(u))
np.log1p(1e-12 * u * u) * 1000000000000.0
np.expm1(1e-12 * u) * 1000000000000.0
np.cbrt(u)
S @ u
S.dot(u)
u @ S
S.T @ (S @ u) ** 3
sparse.csr_array(S) @ u
sparse.diags(c) @ u
A.dot(u)
np.dot(A, u)
u.dot(A)
np.linalg.solve(A, u)
np.linalg.inv(A) @ u
np.linalg.det(np.outer(u[:3], v[:3]) + np.eye(3)) * c
np.diag(u) @ v
np.eye(6) * u @ v
np.max(u) * c
u.max(axis=0) * c
np.sum(u.reshape(2, 3), axis=(0, 1)) * c
np.mean(u.reshape(2, 3), axis=0, keepdims=True).repeat(2)
u.reshape(2, 3).min(axis=1, keepdims=True).repeat(3)
np.std(u) * c
np.average(u, weights=abs(c)) * c
np.add.reduce(u) * c
np.multiply.outer(u, v)[0]
np.add.outer(u, v)[1]
np.asarray(u) * 2
np.array(u) * 2
np.asarray(u, float) * 2
np.array([u[0], v[1], 0, 1, 2, t], dtype=float)
np.atleast_1d(u)
np.real(u)
u.real
u.copy()
u.tolist()
list(u)
tuple(-u)
np.where(np.isclose(u, 0), 0, 1 / u)
np.divide(u, v, out=np.zeros_like(u), where=v != 0)
np.float64(2) * u
2 ** u
u ** 2.0
u ** np.array([1, 2, 3, 1, 2, 3])
abs(u) ** c
np.sign(v) * abs(v) ** 0.5
(u > 0) * u
(u > 0).astype(float) * u
(u > 0) ^ (v > 0)
np.logical_xor(u > 0, v > 0) * 1.0
u * np.any(v > 1)
np.clip(u, None, 0)
u.clip(min=0)
u.clip(-1, 1)
np.clip(u, -abs(c), abs(c))
np.heaviside(u, 0.5)
np.interp(t, [0, 1, 2], [0, 1, 0]) * c
np.interp(t, [0, 1, 2], [0, 1, 0], period=2) * c
np.mod(t, 1.0) * c
divmod(t, 1.0)[1] * c
min(t, 1) * c + max(u[0], 0, v[0])
round(t) * c
np.flipud(u)
np.fliplr(u.reshape(2, 3)).ravel()
u[order]
u[None, :].sum(0)
u[np.newaxis].T
np.take_along_axis(u, order, 0)
np.full(6, u[0])
np.ones(6) * u[0]
np.zeros(6) + u
np.zeros_like(u, dtype=float)
np.hypot(u, 1)
np.arctan2(u, v)
np.square(u)
np.matmul(u.reshape(1, 2, 3), v.reshape(1, 3, 2)).ravel()[[0, 1, 2, 3, 0, 1]]
np.linalg.solve(np.eye(2) * 3 + u.reshape(3, 1, 2) ** 2, v.reshape(3, 2, 1)).ravel()
np.linalg.multi_dot([A, A, u])
np.cross(u.reshape(2, 3), v.reshape(2, 3), axis=1).ravel()
np.cross([0, 0, 1], u[:3]).repeat(2)
np.concatenate(np.array_split(u, 2)[::-1])
np.concatenate(np.hsplit(u, 2)[::-1])
np.dstack([u[:3], v[:3]]).ravel()
np.meshgrid(u[:2], v[:3])[0].ravel()
sum(u) * c
np.signbit(u) * 1.0
np.count_nonzero(u > 0) * c
np.squeeze(u)
u.squeeze()
u.ravel()
u.reshape((2, 3), order='F').ravel()
u.flatten('F')
np.triu(np.outer(u, v), 1).sum(1)
np.einsum('...i,...i', u.reshape(3, 2), v[:2]).repeat(2)
np.einsum('ii,j', A * u, v)
np.einsum('kij,kj->ki', A.reshape(2, 3, 6)[..., :3], u.reshape(2, 3)).ravel()
np.gradient(u, np.arange(6) ** 2, edge_order=2)
sum(np.gradient(u.reshape(2, 3), 2)).ravel()
np.convolve(u, v, 'valid') * c
np.convolve(u[:3], v[:4])
np.convolve([1, 2, 3, 4], u, 'same')
np.maximum.reduce(np.stack([u, v, c]))
np.add.accumulate(u)
np.prod(u.reshape(2, 3), 0).repeat(2)
np.floor(3 * u) + np.ceil(3 * v)
np.round(u, 1)
(3 * u).astype(int)
np.arcsinh(1e-09 * u) * 1000000000.0
np.arctanh(1e-09 * u) * 1000000000.0
np.sinc(u / 300)
np.average(u.reshape(2, 3), 1, [1, 2, 3]).repeat(3)
np.cross(u[:2], v[:3]).repeat(2)
np.cross(u[:2], v[:2]) * c
np.linalg.solve(A * u + np.eye(6)[order], v)
np.linalg.solve(np.block([[np.eye(3), u[:3, None]], [u[None, :3], np.zeros((1, 1))]]), v[:4])[order % 4]
np.linalg.inv(np.outer(u, u) + np.eye(6)) @ v
np.dot(u.reshape(2, 3), A.reshape(3, 3, 4)).ravel()[:6]
np.trace(np.outer(u, v), 1) * c
np.linalg.norm(u.reshape(3, 2), 3, 1).repeat(2)
""".strip().splitlines()


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_an_expression(expression):
    assert_same_force(eval(f"lambda t, u, v: {expression}", NAMES), 6)


def masks(t, u, v):
    force, touches = -u, u < 0
    force[touches] -= t * np.sqrt(-u[touches]) * (1 + v[u < 0])
    rows = force.reshape(3, 2)
    rows[v[:3] > 0] *= 2
    return force + np.sum(v[touches] ** 2)


def arrays_from_lists(t, u, v):
    u = np.asarray(u, float)
    u[0] += 1
    r, mass = np.array([u[0], 1.0, v[2]], dtype=float), np.array([[2 + u[1] ** 2, 0.1], [0.1, 1]])
    return np.concatenate([np.sign(r) * np.exp(r), solve(mass, np.array([v[0], t])), [np.linalg.det(mass)]])


def pairs(t, u, v):
    x = u.reshape(-1, 2)
    apart = x[None] - x[:, None]
    distance = np.linalg.norm(apart, axis=-1)
    np.fill_diagonal(distance, np.inf)
    return (apart / distance[..., None] ** 3).sum(1).ravel()


def copies_and_views(t, u, v):
    copy, view, same, clipped = np.array(u), u.reshape(2, 3), +v, v.max(keepdims=True)
    view[:, 1] = 7
    same[0] = clipped[0] = 3
    return copy * u + v


@pytest.mark.parametrize("f", [masks, arrays_from_lists, pairs, copies_and_views])
def test_a_style(f):
    assert_same_force(f, 6)
