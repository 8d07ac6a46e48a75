"""The cheapest preparation of a state within a budget."""

from functools import partial
from typing import Any

from qualtran.symbolics import is_symbolic

from qrom_bloqs.applications.job import Budgets, Way
from qrom_bloqs.applications.rotations.words import read_precision
from qrom_bloqs.applications.states.amplitudes import qubits_for, read_amplitudes
from qrom_bloqs.applications.states.circuit import Preparation
from qrom_bloqs.applications.states.hashing import plan_sparse
from qrom_bloqs.applications.states.job import StateJob
from qrom_bloqs.applications.states.symbolic import SymbolicPreparation
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import PLANNED_LEVELS, REGISTER
from qrom_bloqs.sizes import Size, as_flag, as_number, ceil_log2, shape_without_data

MAX_SPREAD, SHORT = 16, 1024
"""A mapping is tried as an array if that has up to 16 entries for each key, and 1,024 more."""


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
        error: Use the smallest gradient that brings the state within this distance.
        phase_bitsize: The width of the gradient, in place of `error`.
        num_qubits: The width of `target_state`. A mapping needs it.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use beside its registers. None is as many as an
            angle needs beside its adder or a plain walk, and for a mapping its index too.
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
        return _cheapest([job.blank_way(length, qubits_for(length, width))], job)

    state, width = read_amplitudes(amplitudes, width, normalize)
    if is_symbolic(job.phase_bitsize):
        if state.keys is not None:
            raise InputValueError("For a mapping, phase_bitsize must be a number.")
        return _symbolic(len(state.values), width, job)
    ways = []
    span = state.basis_states[-1] - state.block_start
    if span < MAX_SPREAD * len(state.values) + SHORT:
        ways.append(job.dense_way(state, width))
    if state.keys is not None and len(state.keys) > 1:
        ways.append(partial(plan_sparse, job, state, width))
    return _cheapest(ways, job)


def _cheapest(ways: list[Way[Preparation]], job: StateJob) -> Preparation:
    return job.budgets.cheapest(ways, "This state", "allow a smaller gradient")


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
