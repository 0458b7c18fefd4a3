"""What a run gives back."""

from dataclasses import dataclass, field
from typing import Optional

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Array, real
from ._errors import Diagnostic, InputError, warn

# The coefficients of the quintics that have one of u, dt v and dt^2 a at one end of a step.
_HERMITE = np.linalg.inv([[polynomial.polyval(x, polynomial.polyder(np.eye(6)[power], order)) for power in range(6)]
                          for x in (0, 1) for order in range(3)])


class DenseOutput:
    """The motion at any time of the run: in each step, the quintic through u, v and a at its ends."""

    def __init__(self, spans: Array, t0: float) -> None:
        self._starts, self._steps = t0 + spans[:, 0], spans[:, 1] - spans[:, 0]
        self._ends = spans[:, 2:].reshape(len(spans), 6, -1)
        self.t_min, self.t_max = float(self._starts[0]), float(t0 + spans[-1, 1])

    def __call__(self, t: ArrayLike, derivative: int = 0) -> Array:
        """u, or v or a for a `derivative` of 1 or 2, with the shape (DOFs,) or (DOFs, times)."""
        times = real("t", t)
        slack = 1e-14 * max(abs(self.t_min), abs(self.t_max))
        if ((times < self.t_min - slack) | (times > self.t_max + slack)).any():
            raise InputError(f"t must lie within the run, from {self.t_min} to {self.t_max}")
        if derivative not in (0, 1, 2):
            raise InputError("derivative must be 0, 1 or 2")
        step = np.maximum(np.searchsorted(self._starts, times.ravel()) - 1, 0)
        dt = self._steps[step]
        fraction = (times.ravel() - self._starts[step]) / dt
        weights = polynomial.polyval(fraction, polynomial.polyder(_HERMITE, derivative))
        weights *= dt ** (np.array([0, 1, 2, 0, 1, 2])[:, None] - derivative)
        values: Array = np.einsum("kt,tkd->dt", weights, self._ends[step])
        return values.reshape(values.shape[:1] + times.shape)


@dataclass(eq=False)
class Result:
    """A run's history, up to where it ended or failed."""

    t: Array
    u: Array
    """With a row for each of `dofs`, and a column for each time. So have v and a."""
    v: Array
    a: Array
    dofs: NDArray[np.intp]
    status: int
    """0 at the final time, 1 after a terminal event, and -1 after a failure."""
    message: str
    multipliers: Array = field(default_factory=lambda: np.empty((0, 0)))
    """A row for each constraint, with the sign of ``M a + C v + K u + G' multipliers = f``."""
    columns: dict[str, Array] = field(default_factory=dict)
    """A Lua model's reactions and named outputs, and the energy account."""
    sol: Optional[DenseOutput] = None
    t_events: Optional[list[Array]] = None
    u_events: Optional[list[Array]] = None
    """For each event, a row for each of its occurrences."""
    v_events: Optional[list[Array]] = None
    stats: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    """What was done to the input, such as moving the start onto the constraints."""
    estimated_error: Optional[float] = None
    """With `verify` or `accuracy`: the worst error in a u or a named output, as a share of its range."""
    nfev: int = 0
    """The calls of f."""
    diagnostics: list[Diagnostic] = field(default_factory=list)
    """The warnings as data."""
    failure: Optional[Diagnostic] = None
    du: Optional[Array] = None
    """With `sensitivities`: the derivatives of u, of the shape (parameters, DOFs, times). dv has those of v."""
    dv: Optional[Array] = None
    dcolumns: dict[str, Array] = field(default_factory=dict)
    """The same for a Lua model's `columns`, of the shape (parameters, times)."""
    run_times: Array = field(default_factory=lambda: np.empty(0), repr=False)
    """The times, counted from the start of the run."""

    @property
    def success(self) -> bool:
        return self.status >= 0


def failed_at_start(failure: Diagnostic, dofs: list[int]) -> Result:
    nothing = np.empty((len(dofs), 0))
    return Result(np.empty(0), nothing, nothing, nothing, np.array(dofs, np.intp), -1, failure.message,
                  failure=failure)


def finish(run: _core.Run, t0: float, t_eval: Optional[Array], dense: bool, has_callbacks: bool) -> Result:
    """Runs to the end, and warns of any doubts."""
    run.to_end(dense, has_callbacks)
    names, table, spans = run.columns(), run.take_rows().T, run.take_spans()
    count = len(run.dofs)
    end = 1 + 3 * count
    is_multiplier = [name.startswith("lambda") and name[6:].isdecimal() for name in names]
    failure = Diagnostic(*cause) if (cause := run.failure()) else None
    doubts = [Diagnostic(*one) for one in run.warnings()]
    status = -1 if failure else int(run.is_stopped)
    result = Result(
        t0 + table[0] if t_eval is None else t_eval[:table.shape[1]].copy(),
        table[1:end:3], table[2:end:3], table[3:end:3], np.array(run.dofs, np.intp), status,
        failure.message if failure else ["The run reached its final time.", "A terminal event occurred."][status],
        table[is_multiplier], {name: table[k] for k, name in enumerate(names) if k >= end and not is_multiplier[k]},
        DenseOutput(spans, t0) if len(spans) else None,
        stats=run.counters(), warnings=[one.message for one in doubts], notices=[one[1] for one in run.notices()],
        estimated_error=run.estimated_error(), nfev=run.calls_of_f(), diagnostics=doubts, failure=failure,
        run_times=table[0])
    if events := run.events():
        result.t_events = [t0 + np.array([one[0] for one in found]) for found in events]
        result.u_events = [np.array([one[1] for one in found]).reshape(len(found), count) for found in events]
        result.v_events = [np.array([one[2] for one in found]).reshape(len(found), count) for found in events]
    if doubts:
        warn(doubts)
    return result
