"""High-order implicit time integration of ``M u'' + C u' + K u = f(t, u, v)``.

`solve` is shaped like SciPy's ``solve_ivp``, `Stepper` goes step by step, and `load` runs a Lua model.
Indices count from 0.
"""

from ._compile import Compiled, compile as compile  # noqa: F401 (a star import must not hide the built-in)
from ._core import version as __version__
from ._data import (MatrixFile, Modes, Record, Spectrum, Tableau, modes, read_matrix, read_matrix_file, read_record,
                    spectrum, tableau)
from ._errors import Diagnostic, InputError, IntegrationError, SuciWarning
from ._model import Model, load, loads
from ._problem import Constraint
from ._result import DenseOutput, Result
from ._solve import State, Stepper, solve

__all__ = [
    "Compiled", "Constraint", "DenseOutput", "Diagnostic", "InputError", "IntegrationError", "MatrixFile", "Model",
    "Modes", "Record", "Result", "Spectrum", "State", "Stepper", "SuciWarning", "Tableau", "__version__", "load",
    "loads", "modes", "read_matrix", "read_matrix_file", "read_record", "solve", "spectrum", "tableau",
]
