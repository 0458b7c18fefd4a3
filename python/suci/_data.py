"""The readers, modes, tableaus and spectra."""

import os
import re
from dataclasses import dataclass
from typing import NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Array, Matrix, Nodes, Path, entries, indices, nodes_text, real
from ._errors import InputError, warn


@dataclass(frozen=True, eq=False)
class Record:
    """Samples in time. `quantity` and `unit` are None where the file does not give them; no unit is converted."""

    times: Array
    values: Array
    quantity: Optional[str] = None
    unit: Optional[str] = None

    @property
    def in_g(self) -> bool:
        return self.unit == "g"


def _from_zero(message: str) -> str:
    """The reader counts columns and channels from 1."""
    def less_one(found: re.Match[str]) -> str:
        return re.sub(r"\d+", lambda number: str(int(number[0]) - 1), found[0])

    pattern = (r"(?:(?<=\()|(?<=, ))\d+(?= ')|(?<=values \()[\d, ]+"
               r"|\b(?:time_)?(?:columns?|channels?) (?:= |\()?\d+(?:(?:, | to )\d+)*")
    return re.sub(pattern, less_one, message)


def read_record(path: Path, *, dt: Optional[float] = None, column: Union[int, str, None] = None,
                time_column: Union[int, str, None] = None, channel: Optional[int] = None, rows: bool = False,
                quantity: Optional[str] = None, start: Optional[float] = None, unit: str = "") -> Record:
    """Reads a record, with the options of Lua's ``suci.record``.

    Columns are given by title or, like channels, by an index from 0.
    """
    try:
        times, values, found, stated, doubts = _core.read_record(
            os.fspath(path), dt, channel if column is None else column, time_column, rows, quantity, start, unit)
    except InputError as error:
        raise InputError(_from_zero(str(error))) from None
    warn(map(_from_zero, doubts))
    return Record(times, values, None if found == "unknown" else found, stated.decode(errors="replace") or None)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """A matrix, and a row ``(node, direction)`` for each DOF if its file names them."""

    matrix: Matrix
    dofs: NDArray[np.intp]

    def dof(self, node: int, direction: int) -> int:
        """The index of a DOF. Nodes and directions are numbered as in the file."""
        found = np.flatnonzero((self.dofs == (node, direction)).all(axis=1))
        if found.size == 0:
            raise InputError(f"the file names no DOF at node {node} in direction {direction}")
        if found.size > 1:
            raise InputError(f"node {node} has several DOFs in direction {direction}, since CalculiX expands beams, "
                             "shells and plane elements into solids; mesh with solids, or choose among `dofs`")
        return int(found[0])


def read_matrix_file(path: Path, *, symmetric: Optional[bool] = None, name: str = "", format: str = "",
                     mapping: Path = "", like: Optional[MatrixFile] = None) -> MatrixFile:
    """Reads a matrix with the names of its DOFs. The options are those of Lua's ``suci.matrix``."""
    from scipy.sparse import csc_matrix  # It takes longer to import than many a run.

    compressed, shape, dofs, doubts = _core.read_matrix(os.fspath(path), symmetric, name, format, os.fspath(mapping),
                                                        [] if like is None else like.dofs.tolist())
    warn(doubts)
    return MatrixFile(csc_matrix(compressed, shape), np.array(dofs, np.intp).reshape(-1, 2))


def read_matrix(path: Path, *, symmetric: Optional[bool] = None, name: str = "", format: str = "",
                like: Optional[MatrixFile] = None) -> Matrix:
    """Reads a matrix, as a ``scipy.sparse.csc_matrix`` with both triangles."""
    return read_matrix_file(path, symmetric=symmetric, name=name, format=format, like=like).matrix


class Modes(NamedTuple):
    omega: Array
    """Circular frequencies, rising."""
    shapes: Array
    """A column for each mode, with unit modal mass."""


def modes(stiffness: Matrix, mass: Matrix = 1, count: int = 1, *, fixed: ArrayLike = ()) -> Modes:
    """The lowest natural modes. The mass may be singular, and the structure free."""
    size = max((np.shape(matrix) or (1,))[0] for matrix in (stiffness, mass))
    return Modes(*_core.modes(entries("mass", mass, size), entries("stiffness", stiffness, size), size,
                              sorted(set(indices("fixed", fixed, size))), count))


class Tableau(NamedTuple):
    A: Array
    b: Array
    c: Array
    embedded: Array
    """The weights of the error estimate; empty if there is none."""
    order: int
    linear_order: int


def tableau(method: str = "suci5", rho: Optional[float] = None, nodes: Nodes = "tuned") -> Tableau:
    """A method's Butcher tableau, with its orders on nonlinear and linear models."""
    A, b, c, embedded, order, linear_order = _core.tableau(method, rho, nodes_text(nodes) or "tuned")
    return Tableau(np.array(A), np.array(b), np.array(c), np.array(embedded), order, linear_order)


class Spectrum(NamedTuple):
    spectral_radius: Array
    amplitude_decay: Array
    """The share lost in a period. Like the period's relative error, it is NaN above ``omega dt = pi``."""
    period_error: Array


def spectrum(omega_dt: ArrayLike, method: str = "suci5", rho: Optional[float] = None, damping: float = 0) -> Spectrum:
    """What a method does to a free oscillator with that damping ratio."""
    steps = real("omega_dt", omega_dt)
    if (steps <= 0).any():
        raise InputError("omega_dt must be positive")
    return Spectrum(*(row.reshape(steps.shape) for row in _core.spectrum(steps, method, rho, damping).T))
