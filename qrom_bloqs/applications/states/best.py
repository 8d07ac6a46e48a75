"""The cheapest preparation of a state within a budget."""

from functools import partial
from typing import Any

from qualtran.symbolics import is_symbolic

from qrom_bloqs.applications.job import Budgets, Way, rank
from qrom_bloqs.applications.rotations.words import read_precision
from qrom_bloqs.applications.states.amplitudes import Amplitudes, qubits_for, read_amplitudes
from qrom_bloqs.applications.states.circuit import Preparation
from qrom_bloqs.applications.states.hashing import plan_sparse
from qrom_bloqs.applications.states.job import Plans, StateJob
from qrom_bloqs.applications.states.noise import simplifications
from qrom_bloqs.applications.states.symbolic import SymbolicPreparation
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import PLANNED_LEVELS, REGISTER
from qrom_bloqs.sizes import Size, as_flag, as_number, ceil_log2, shape_without_data


def best_state_preparation(
    amplitudes: Any,
    *,
    error: float | None = None,
    phase_bitsize: Size | None = None,
    num_qubits: int | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
    normalize: bool = False,
) -> Preparation:
    """Prepare a state from its amplitudes, with the fewest Toffolis within the budgets.

    The result has the registers `target_state` and `phase_gradient`. The gradient must hold
    Qualtran's `PhaseGradientState(bloq.phase_bitsize)`, and is handed back as it was. `bloq.error`
    is the L2 distance of the prepared state from the amplitudes, global phase included.

    For an array it is a unitary that takes |0⟩ to the state, and that its adjoint undoes on every
    input. For a mapping it allocates `target_state`, and its adjoint erases that state.

    Example:
        >>> bloq = best_state_preparation([0.6, 0, 0.48j, -0.64], error=1e-3)
        >>> bloq.phase_bitsize, bloq.error < 1e-3
        (10, True)

    Args:
        amplitudes: A real or complex array of any length, or a mapping from basis states to their
            amplitudes. A scipy sparse vector is such a mapping. The norm must be 1, up to the
            rounding of their type. The first qubit is the most significant. For costs without data,
            give Qualtran's `Shaped((N,))` or `HasLength(N)`, which is priced as a complex state. If
            N or `phase_bitsize` is a symbol, the result holds M flags, and is an upper bound.
        error: Use the smallest gradient that brings the state within this distance. What that
            leaves of the error is spent on dropping the smallest amplitudes and imaginary parts.
        phase_bitsize: The width of the gradient, in place of `error`.
        num_qubits: The width of `target_state`. A mapping needs it.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use beside its registers. By default it uses
            only the few that it cannot do without. A few hundred more save most of the Toffolis.
        num_controls: The number of control qubits. With them off it does nothing.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        normalize: Scale the amplitudes to the norm 1 first.
    """
    precision = read_precision(error, phase_bitsize)
    job = StateJob(
        *precision, Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    )
    width = None if num_qubits is None else as_number(num_qubits, "num_qubits", limit=REGISTER)
    normalize = as_flag(normalize, "normalize")
    if (shape := shape_without_data(amplitudes)) is not None:
        if len(shape) != 1 or error is not None:
            raise InputValueError("Without amplitudes, give Shaped((N,)) and phase_bitsize.")
        (length,) = shape
        if is_symbolic(length, job.phase_bitsize):
            return _symbolic(length, width, job)
        PLANNED_LEVELS.check(length, "len(amplitudes)")
        return _planned(partial(job.plan_blank, length, qubits_for(length, width)), job)

    state, width = read_amplitudes(amplitudes, width, normalize)
    if is_symbolic(job.phase_bitsize):
        if state.keys is not None:
            raise InputValueError("For a mapping, phase_bitsize must be a number.")
        return _symbolic(len(state.values), width, job)
    return _planned(partial(_within_error, job, state, width), job)


def _within_error(
    job: StateJob, state: Amplitudes, num_qubits: int, clean: int | None
) -> Preparation | None:
    """The state as it is given chooses the gradient. Simpler states with that one may then win."""
    plans = _plans(job, state, num_qubits, clean)
    plain = [plan.plain for plan in plans if plan.plain]
    plain = plain or [plan.plain for plan in _plans(job, state, num_qubits, None) if plan.plain]
    first = min(plain, key=rank)
    # With no `error` to spend, a simpler state must be no further off than the first.
    allowed = first.error * (1 + 1e-9) + 1e-15 if job.error is None else job.error
    fixed = job._replace(error=allowed, phase_bitsize=first.phase_bitsize)
    for attempts in simplifications(state, allowed):
        tried = (_plans(fixed, own, num_qubits, clean) for own in attempts if own is not state)
        plans += next(filter(None, tried), [])
    found = (bloq for plan in plans for bloq in plan if bloq)
    return min((b for b in found if b.phase_bitsize == first.phase_bitsize), key=rank, default=None)


def _plans(job: StateJob, state: Amplitudes, num_qubits: int, clean: int | None) -> list[Plans]:
    """As an array and through a hash, as far as those can meet the job's error."""
    plans = [job.plan_dense(state, num_qubits, clean)]
    if state.keys is not None and len(state.keys) > 1:
        plans.append(plan_sparse(job, state, num_qubits, clean))
    return [plan for plan in plans if plan is not None]


def _planned(way: Way[Preparation], job: StateJob) -> Preparation:
    return job.budgets.plan(way, "This state", "allow a smaller gradient")


def _symbolic(length: Size, num_qubits: int | None, job: StateJob) -> Preparation:
    job.budgets.refuse_with_symbols()
    if is_symbolic(length):
        width = num_qubits or ceil_log2(length)
    else:
        length, width = max(length, 2), qubits_for(length, num_qubits)
    return SymbolicPreparation(
        length=length,
        num_qubits=width,
        phase_bitsize=job.phase_bitsize,
        num_controls=job.budgets.num_controls,
        dirty_register=job.budgets.dirty_register,
    )
