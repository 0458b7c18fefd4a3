"""Integration of equations that are given in Python."""

from dataclasses import replace
from inspect import signature
from typing import Any, Iterator, Mapping, NamedTuple, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import Array, Matrix, Nodes, indices, number, output_times, step_options
from ._backward import mirror_problem, mirror_result
from ._errors import Diagnostic, InputError, IntegrationError, warn
from ._problem import Constraints, Function, Signal, describe, time_span
from ._result import Result, failed_at_start, finish
from ._sensitivity import Parameters, add_derivatives

_EQUATIONS = frozenset(signature(describe).parameters)


def _options(problem: dict[str, Any], dt: Optional[float], rtol: Optional[float], atol: Any,
             first_step: Optional[float], *others: Any) -> dict[str, Any]:
    if problem["is_endless"] and dt is None and first_step is None:
        first_step = 1e-6
    least = problem["atols"].min() if problem["atols"].size else atol
    return {**step_options(dt, rtol, least, first_step, *others), "t_end": problem["t1"] - problem["t0"]}


def solve(f: Optional[Function], t_span: ArrayLike, u0: ArrayLike, v0: Optional[ArrayLike] = None, *,
          mass: Matrix = 1, damping: Matrix = None, stiffness: Matrix = None,
          loads: Sequence[tuple[ArrayLike, Signal]] = (), dt: Optional[float] = None, rtol: Optional[float] = None,
          atol: Optional[ArrayLike] = None, first_step: Optional[float] = None, max_step: Optional[float] = None,
          method: str = "suci5", rho: Optional[float] = None, nodes: Optional[Nodes] = None,
          t_eval: Optional[ArrayLike] = None, dense_output: bool = False, dofs: Optional[ArrayLike] = None,
          events: Union[Function, Sequence[Function], None] = None, args: Optional[Sequence[Any]] = None,
          jac: Any = None, jac_sparsity: Matrix = None, breakpoints: ArrayLike = (), fixed: ArrayLike = (),
          constraints: Optional[Constraints] = None, commit: Optional[Function] = None, static: bool = False,
          energy: bool = False, smooth: bool = False, verify: bool = False, accuracy: Optional[float] = None,
          imposed: Optional[Mapping[int, Signal]] = None, ground: Optional[tuple[ArrayLike, Signal]] = None,
          velocity_constraints: Union[Function, Sequence[Function], None] = None,
          sensitivities: Optional[str] = None, **options: Any) -> Result:
    """Integrates ``M u'' + C u' + K u = f(t, u, v) + loads`` over ``t_span = (t0, t1)``.

    Parameters
    ----------
    f : ``f(t, u, v, *args)``, or None
        It is never called outside `t_span`. Without it, the model is linear, and a stage is one solve.
        ``suci.compile(f)`` makes it far faster.
    t_span : t1 may be infinite, for a run that an event ends, or lie before t0.
    u0, v0 : vectors. v0 is zero by default.
    mass, damping, stiffness : a number, a diagonal, a square array or any sparse matrix
        The mass may be singular, or a function ``mass(t, u, *args)``.
    loads : pairs ``(shape, signal)``
        The signal is a number, a function of t, a `Record`, or ``(times, values)``. Samples are joined by straight
        lines, and are zero outside their times. For k rows of values, the shape has k columns.
    dt, or rtol and atol : a fixed step, or tolerances on u
        The default is ``rtol=1e-6``, with atol a thousandth of that share of the motion. atol may be a vector.
    first_step, max_step : for adaptive steps.
    method, rho, nodes : "suci1" to "suci6" or a baseline; the spectral radius at infinite frequency; the free nodes.
    t_eval : the times of the result. By default, those of the steps.
    dense_output : whether the result has `sol`.
    dofs : the DOFs that the result keeps. By default, all.
    events : functions ``event(t, u, v, *args)``, with the attributes `terminal` and `direction` as in SciPy
        A further one, ``action(t, u, v, *args)``, may change u and v in place, or return them.
    jac : ``jac(t, u, v, *args)`` giving the tuple ``(df/du, df/dv)``, or such a tuple
        None in it is zero, and one matrix alone is df/du. Without `jac`, differences are taken.
    jac_sparsity : a matrix with the places of both, which makes differences cheap.
    breakpoints : times at which f or a load jumps or kinks.
    fixed : DOFs that stay at u0.
    constraints : functions ``g(t, u, *args)`` that are held at zero, or `Constraint` objects.
    velocity_constraints : functions ``h(t, u, v, *args)``, linear in v, that are held at zero.
    imposed : ``{dof: signal}``, for supports that move. A `Record` may be of velocity or acceleration too.
    ground : ``(influence, signal)``, which adds the load ``-M influence signal(t)``. u is then relative to the ground.
    commit : ``commit(t, u, v, *args)``, called after each accepted step: the place to update a material's history.
    static : whether to start from static equilibrium.
    energy : whether to keep the energy account, in `Result.columns`.
    smooth : a promise that f has no kinks in u or v. It saves calls of f, and fixed steps are not cut to look for them.
    verify : whether to measure `Result.estimated_error`, by a run with every step halved, and to warn above 1 %.
    accuracy : the error that the whole run may have, as a share of each DOF's range
        The steps are refined until it is met, so neither dt nor rtol is needed. Both call f for several runs.
    sensitivities : "args" or "start"
        The result then has `du` and `dv`, by each float in `args`, or by u0 and then v0.
    options : any other option of the program, such as `min_step`, `max_steps`, `subdivide` or `strict`.

    Returns
    -------
    A `Result`. If the run fails, it has the history so far, with ``success = False`` and the cause in `message`.
    """
    given = dict(locals())
    begin, end = time_span(t_span)
    if end < begin:
        return mirror_result(_solve_forwards(-1, **mirror_problem(given)), sensitivities == "start")
    if end == begin:
        moment = {"t_span": (begin, begin + 1e-9 * max(abs(begin), 1)), "t_eval": [begin], "commit": None}
        return replace(_solve_forwards(1, **{**given, **moment}), status=0)
    return _solve_forwards(1, **given)


def _solve_forwards(sense: int, *, dt: Optional[float], rtol: Optional[float], first_step: Optional[float],
                    max_step: Optional[float], method: str, rho: Optional[float], nodes: Optional[Nodes],
                    t_eval: Optional[ArrayLike], dense_output: bool, dofs: Optional[ArrayLike], static: bool,
                    energy: bool, verify: bool, accuracy: Optional[float], options: dict[str, Any],
                    sensitivities: Optional[str], **equations: Any) -> Result:
    problem = describe(**equations)
    t0, t1, size = problem["t0"], problem["t1"], problem["u0"].size
    times = output_times(t_eval, t0, t1)
    kept = list(range(size)) if dofs is None else indices("dofs", dofs, size)
    options = {**options, **_options(problem, dt, rtol, equations["atol"], first_step, max_step, method, rho, nodes),
               "static": static, "energy": energy, "verify": verify, "accuracy": number("accuracy", accuracy)}
    if (verify or accuracy is not None) and (problem["commit"] is not None or max(problem["stops_at"], default=0) > 1):
        raise InputError("verify and accuracy repeat the run, which `commit` or an event that counts would not survive")
    parameters = None if sensitivities is None else Parameters(sensitivities, equations, problem)
    try:
        run = _core.Run(problem, options, {"t_eval": None if times is None else times - t0, "dofs": kept}, sense)
    except IntegrationError as error:
        return failed_at_start(error.diagnostic, kept)
    if parameters:
        run.log_steps()
    result = finish(run, t0, times, bool(dense_output), problem["has_callbacks"])
    if parameters and result.success:
        add_derivatives(result, run, run.differentiate_problem(parameters, parameters.values, parameters.names,
                                                               result.run_times, problem["has_callbacks"]))
    if times is None and result.status == 0:
        result.t[-1] = t1
    return result


class State(NamedTuple):
    """The motion at one time. The arrays are the receiver's own."""

    t: float
    u: Array
    v: Array
    a: Array
    multipliers: Array


class Stepper:
    """An iterator over the accepted steps, which stores no history.

    It takes the arguments of `solve`, except those that shape the result. A failure raises `IntegrationError`, and
    leaves `state` at the last good step. With a fixed `dt`, the steps that end between its multiples, as at events,
    are not yielded, but `commit` sees them too. What a plain f, load, mass or constraint reads may be changed between
    steps, as in control.
    """

    def __init__(self, f: Optional[Function], t_span: ArrayLike, u0: ArrayLike, v0: Optional[ArrayLike] = None, *,
                 dt: Optional[float] = None, rtol: Optional[float] = None, atol: Optional[ArrayLike] = None,
                 first_step: Optional[float] = None, max_step: Optional[float] = None, method: str = "suci5",
                 rho: Optional[float] = None, nodes: Optional[Nodes] = None, static: bool = False,
                 **equations: Any) -> None:
        if unknown := equations.keys() & {"verify", "accuracy", "energy", "sensitivities"}:
            raise TypeError(f"a Stepper takes no argument {min(unknown)!r}")
        options = {name: equations.pop(name) for name in equations.keys() - _EQUATIONS}
        problem = self._problem = describe(f, t_span, u0, v0, atol=atol, may_change=True, **equations)
        self._t0: float = problem["t0"]
        self._has_callbacks: bool = problem["has_callbacks"]
        self._is_stepping = False
        self._warned: list[tuple[Any, ...]] = []
        options.update(_options(problem, dt, rtol, atol, first_step, max_step, method, rho, nodes), static=static)
        self._run = _core.Run(problem, options, {"t_eval": []}, 1)

    def _idle_run(self) -> _core.Run:
        if self._is_stepping:
            raise RuntimeError("this stepper is in the middle of a step")
        return self._run

    @property
    def state(self) -> State:
        """At the end of the last step, or at the start."""
        t, *values = self._idle_run().state()
        return State(self._t0 + t, *values)

    @property
    def stats(self) -> dict[str, int]:
        return self._idle_run().counters()

    def interpolate(self, t: float) -> State:
        """At a time within the last step."""
        end = self._idle_run().state()[0]
        _, *values = self._run.interpolate(end if np.isclose(t, self._t0 + end, 1e-15, 0) else t - self._t0)
        return State(t, *values)

    def __iter__(self) -> Iterator[State]:
        return self

    def __next__(self) -> State:
        run = self._idle_run()
        self._is_stepping = True
        try:
            while (has_stepped := run.step(self._has_callbacks)) and run.is_partial:
                pass
        finally:
            self._is_stepping = False
        if has_stepped:
            return self.state
        # Doubts wait for the end, since later motion can clear them.
        doubts = [one for one in run.warnings() if one not in self._warned]
        self._warned += doubts
        warn(Diagnostic(*one) for one in doubts)
        if failure := run.failure():
            raise IntegrationError.of(failure)
        raise StopIteration
