"""What a user asks of `best_state_preparation`, and the dense way to answer it."""

from functools import partial
from typing import Any, NamedTuple

from qrom_bloqs.applications.job import Budgets, Way
from qrom_bloqs.applications.rotations.choices import plain_budget, plan_levels
from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.applications.rotations.words import Words
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles, blank_words
from qrom_bloqs.applications.states.circuit import DensePreparation, Preparation
from qrom_bloqs.sizes import Size


class StateJob(NamedTuple):
    """The precision and the budgets of a preparation. With an `error`, `phase_bitsize` is 0."""

    error: float | None
    phase_bitsize: Size
    budgets: Budgets

    def bitsize_for(self, angles: Angles) -> int:
        return self.phase_bitsize if self.error is None else angles.smallest_bitsize(self.error)

    def dense_way(self, state: Amplitudes, num_qubits: int) -> Way[Preparation]:
        block, is_array = state.in_block(), state.keys is None
        bitsize = self.bitsize_for(angles := Angles.of(block.values))
        frame = Frame(len(block.values), num_qubits, bitsize, self.budgets.is_controlled, is_array)
        fields = {"amplitudes": block, "allocates": not is_array, "high_bits": state.block_start}
        return partial(self._dense, frame, angles.words(bitsize), fields)

    def blank_way(self, length: int, num_qubits: int) -> Way[Preparation]:
        frame = Frame(max(length, 2), num_qubits, self.phase_bitsize, self.budgets.is_controlled)
        return partial(self._dense, frame, blank_words(frame.length, self.phase_bitsize), {})

    def _dense(
        self, frame: Frame, tables: list[Words], fields: dict[str, Any], clean: int | None
    ) -> Preparation | None:
        room = (
            plain_budget(frame, tables) if clean is None else clean - self.budgets.joined_controls
        )
        if room < 0 or (levels := plan_levels(frame, tables, self.budgets.dirty, room)) is None:
            return None
        return DensePreparation(
            num_qubits=frame.num_qubits,
            phase_bitsize=frame.phase_bitsize,
            num_controls=self.budgets.num_controls,
            levels=levels,
            **fields,
        )
