"""A Python program against release 1.2, which uses the names that it added. Keep it unchanged."""

import pathlib
import pickle

import numpy as np

import suci


def near(found, expected, tolerance=1e-5):
    assert np.abs(np.subtract(found, expected)).max() < tolerance, (found, expected)


@suci.compile
def spring(t, u, v, k):
    return -k * np.where(u < 10, u, 10)


assert isinstance(spring, suci.Compiled)
for k in (4.0, 9.0):
    result = suci.solve(spring, (0, 1), [1], args=(k,), accuracy=1e-7)
    near(result.u[0, -1], np.cos(k ** 0.5))
    assert result.estimated_error < 1e-7 and result.nfev > 0
assert suci.solve(lambda t, u, v: -u, (0, 1), [1], dt=0.1, verify=True).estimated_error < 1e-5
near(suci.solve(lambda t, u, v: -u, (1, 0), [1], atol=[1e-9]).u[0, -1], np.cos(1))
near(suci.solve(lambda t, u, v: -2 * u, (0, 1), [1], mass=lambda t, u: 2).u[0, -1], np.cos(1))
near(suci.solve(None, (0, 1), [0], stiffness=1, ground=([1], 2.0)).u[0, -1], 2 * (np.cos(1) - 1))
near(suci.solve(None, (0, 1), [0, 0], stiffness=[[1, -1], [-1, 1]], imposed={0: lambda t: t * t}).u[1, -1],
     2 * np.cos(1) - 1)
near(suci.solve(None, (0, 1), [0], [2], velocity_constraints=suci.compile(lambda t, u, v: v - 2)).u[0, -1], 2)

model = pickle.loads(pickle.dumps(suci.load(pathlib.Path(__file__).parent / "../1.0/damper.lua")))
assert model.complex_modes().dtype == complex
assert model.run(t_end=0.5, accuracy=1e-5).estimated_error < 1e-5
assert model.run(t_end=0.5, dt=0.01, verify=True).estimated_error < 1e-5
