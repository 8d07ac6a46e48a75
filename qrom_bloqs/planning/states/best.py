"""The cheapest preparation of a state within a budget."""

import math
import numbers
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike
from qualtran.symbolics import Shaped, is_symbolic

from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.planning.states.levels import plain_budget, plan_levels
from qrom_bloqs.sizes import Size, as_number, as_size, ceil_log2
from qrom_bloqs.states.amplitudes import Amplitudes, qubits_for, read_amplitudes
from qrom_bloqs.states.angles import Angles, Words, blank_words
from qrom_bloqs.states.circuit import DensePreparation, Preparation
from qrom_bloqs.states.frame import Frame
from qrom_bloqs.states.symbolic import SymbolicPreparation


def best_state_preparation(
    amplitudes: ArrayLike | Mapping[int, complex] | Shaped,
    *,
    error: float | None = None,
    phase_bitsize: Size | None = None,
    num_qubits: int | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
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
            amplitudes. The norm must be 1. The first qubit is the most significant. For costs
            without data, give Qualtran's `Shaped((N,))`, which is priced as a complex state. If N
            or `phase_bitsize` is a symbol, the result holds M flags, and is an upper bound.
        error: Use the smallest gradient that brings the state within this distance.
        phase_bitsize: The width of the gradient, in place of `error`.
        num_qubits: The width of `target_state`. A mapping needs it.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use beside its registers. None is as many as an
            angle needs beside its adder or a plain walk, and for a mapping its index too.
        num_controls: The number of control qubits. With them off it does nothing.
    """
    job = _Job(
        *_read_precision(error, phase_bitsize),
        _optional(dirty_budget, "dirty_budget", 0),
        as_number(num_controls, "num_controls", 0),
    )
    clean = _optional(clean_budget, "clean_budget", 0)
    width = _optional(num_qubits, "num_qubits", 1)
    if isinstance(amplitudes, Shaped):
        if len(amplitudes.shape) != 1 or error is not None:
            raise ValueError("Without amplitudes, give Shaped((N,)) and phase_bitsize.")
        length = as_size(amplitudes.shape[0], "The length of amplitudes")
        if is_symbolic(length, job.phase_bitsize):
            return _symbolic(length, width, job, clean)
        frame = job.frame(max(length, 2), qubits_for(length, width), job.phase_bitsize)
        return _cheapest([job.dense(frame, blank_words(frame.length, job.phase_bitsize))], clean)

    state, width = read_amplitudes(amplitudes, width)
    if is_symbolic(job.phase_bitsize):
        if state.keys is not None:
            raise ValueError("For a mapping, phase_bitsize must be a number.")
        return _symbolic(len(state.values), width, job, clean)
    return _cheapest([job.dense_for(state, width)], clean)


class _Way(NamedTuple):
    """A kind of preparation.

    Attributes:
        within: The best of its kind for a clean budget, or None if none fits.
        plain_budget: A budget that fits, with no workspace.
    """

    within: Callable[[int], Preparation | None]
    plain_budget: int


class _Job(NamedTuple):
    """What was asked for, but for the state and the clean budget."""

    error: float | None
    phase_bitsize: Size  # 0 if there is an error to meet
    dirty: int | None
    num_controls: int

    @property
    def joined_controls(self) -> int:
        return max(self.num_controls - 1, 0)

    def frame(self, length: int, num_qubits: int, phase_bitsize: int) -> Frame:
        return Frame(length, num_qubits, phase_bitsize, self.num_controls > 0)

    def rounded(self, state: Amplitudes, num_qubits: int) -> tuple[Frame, list[Words]]:
        angles = Angles.of(state.values)
        bitsize = self.phase_bitsize if self.error is None else angles.smallest_bitsize(self.error)
        return self.frame(len(state.values), num_qubits, bitsize), angles.words(bitsize)

    def dense_for(self, state: Amplitudes, num_qubits: int) -> _Way:
        array = state.as_array()
        frame, tables = self.rounded(array, num_qubits)
        return self.dense(frame, tables, amplitudes=array, allocates=state.keys is not None)

    def dense(self, frame: Frame, tables: list[Words], **fields: Any) -> _Way:
        sizes: dict = {"num_qubits": frame.num_qubits, "phase_bitsize": frame.phase_bitsize}
        make = partial(DensePreparation, num_controls=self.num_controls, **sizes, **fields)

        def within(clean: int) -> Preparation | None:
            room = clean - self.joined_controls
            levels = plan_levels(frame, tables, self.dirty, room) if room >= 0 else None
            return None if levels is None else make(levels=levels)

        return _Way(within, self.joined_controls + plain_budget(frame, tables))


def _cheapest(ways: list[_Way], clean: int | None) -> Preparation:
    enough = max(way.plain_budget for way in ways)
    if found := [b for way in ways if (b := way.within(enough if clean is None else clean))]:
        return min(found, key=lambda bloq: (bloq.num_toffolis, bloq.num_clean + bloq.num_dirty))
    budgets = range((clean or 0) + 1, enough)
    least = budgets.start + bisect_left(budgets, True, key=lambda c: any(w.within(c) for w in ways))
    error = BudgetError(
        f"This state needs at least {least} clean qubits, which breaks clean_budget={clean}. "
        "Raise the budget, or allow a smaller gradient."
    )
    error.least_clean = least
    raise error


def _symbolic(length: Size, num_qubits: int | None, job: _Job, clean: int | None) -> Preparation:
    if clean is not None:
        raise ValueError(
            f"clean_budget={clean} cannot be held against symbolic sizes. Leave it out, and "
            "substitute the number of flags for M."
        )
    if is_symbolic(length):
        width = num_qubits or ceil_log2(length)
    else:
        length, width = max(length, 2), qubits_for(length, num_qubits)
    return SymbolicPreparation(
        length=length,
        num_qubits=width,
        phase_bitsize=job.phase_bitsize,
        num_controls=job.num_controls,
    )


def _read_precision(error: object, phase_bitsize: object) -> tuple[float | None, Size]:
    if (error is None) == (phase_bitsize is None):
        raise ValueError("Give exactly one of error and phase_bitsize, as in error=1e-3.")
    if error is None:
        return None, as_size(phase_bitsize, "phase_bitsize")
    if not isinstance(error, numbers.Real) or isinstance(error, bool):
        raise TypeError(f"error must be a real number, such as 1e-3, not {error!r}.")
    if not 0 < float(error) < math.inf:
        raise ValueError(f"error must be above 0 and finite, not {error}.")
    return float(error), 0


def _optional(value: object, name: str, minimum: int) -> int | None:
    return None if value is None else as_number(value, name, minimum)
