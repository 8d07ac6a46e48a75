"""What a user asks of `best_state_preparation`, and the dense way to answer it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from qrom_bloqs.applications.job import Budgets
from qrom_bloqs.applications.rotations.choices import levels_within
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.applications.rotations.words import Words, is_worth_an_array
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles, blank_words
from qrom_bloqs.applications.states.circuit import DensePreparation, Preparation
from qrom_bloqs.sizes import Size


class Plans(NamedTuple):
    """Two ways to plan one preparation: with its angles as they come, and with free ones chosen.

    Either is None if it does not fit the budget, and the second also if it would be the same.
    """

    plain: Preparation | None
    free: Preparation | None

    @classmethod
    def of(
        cls, angles: Angles, bitsize: int, plan: Callable[[list[Words]], Preparation | None]
    ) -> "Plans":
        free = angles.free_words(bitsize)
        return cls(plan(angles.words(bitsize)), None if free is None else plan(free))


class StateJob(NamedTuple):
    """The precision and the budgets of a preparation. A `phase_bitsize` of 0 is still open."""

    error: float | None
    phase_bitsize: Size
    budgets: Budgets

    def bitsize_for(self, angles: Angles) -> int | None:
        """The gradient's width. None if it is fixed, and leaves these angles too far off."""
        if self.error is None:
            return self.phase_bitsize
        if not self.phase_bitsize:
            return angles.smallest_bitsize(self.error)
        return self.phase_bitsize if angles.error(self.phase_bitsize) <= self.error else None

    def plan_dense(self, state: Amplitudes, num_qubits: int, clean: int | None) -> Plans | None:
        """As an array, if that is short enough and can meet the error."""
        span = state.basis_states[-1] - state.block_start + 1
        if not is_worth_an_array(span, len(state.values)):
            return None
        block, is_array = state.in_block(), state.keys is None
        if (bitsize := self.bitsize_for(angles := Angles.of(block))) is None:
            return None
        frame = Frame(len(block.values), num_qubits, bitsize, self.budgets.is_controlled, is_array)
        fields = {"amplitudes": block, "allocates": not is_array, "high_bits": state.block_start}
        return Plans.of(angles, bitsize, lambda tables: self._dense(frame, tables, fields, clean))

    def plan_blank(self, length: int, num_qubits: int, clean: int | None) -> Preparation | None:
        frame = Frame(max(length, 2), num_qubits, self.phase_bitsize, self.budgets.is_controlled)
        return self._dense(frame, blank_words(frame.length, self.phase_bitsize), {}, clean)

    def _dense(
        self, frame: Frame, tables: list[Words], fields: dict[str, Any], clean: int | None
    ) -> Preparation | None:
        if (levels := levels_within(frame, tables, self.budgets._replace(clean=clean))) is None:
            return None
        return DensePreparation(
            num_qubits=frame.num_qubits,
            phase_bitsize=frame.phase_bitsize,
            num_controls=self.budgets.num_controls,
            levels=levels,
            **fields,
        )
