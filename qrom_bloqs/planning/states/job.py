"""What a user asks of `best_state_preparation`, and the dense way to answer it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from qrom_bloqs.planning.states.levels import plain_budget, plan_levels
from qrom_bloqs.sizes import Size
from qrom_bloqs.states.amplitudes import Amplitudes
from qrom_bloqs.states.angles import Angles, Words, blank_words
from qrom_bloqs.states.circuit import DensePreparation, Preparation
from qrom_bloqs.states.frame import Frame

Way: TypeAlias = Callable[[int | None], Preparation | None]
"""The best preparation of one kind for a clean budget, if one fits. One always fits None."""


class StateJob(NamedTuple):
    """All but the state and the clean budget. With an `error`, `phase_bitsize` is 0."""

    error: float | None
    phase_bitsize: Size
    dirty: int | None
    num_controls: int

    @property
    def joined_controls(self) -> int:
        return max(self.num_controls - 1, 0)

    def bitsize_for(self, angles: Angles) -> int:
        return self.phase_bitsize if self.error is None else angles.smallest_bitsize(self.error)

    def dense_way(self, state: Amplitudes, num_qubits: int) -> Way:
        block, is_array = state.in_block(), state.keys is None
        bitsize = self.bitsize_for(angles := Angles.of(block.values))
        frame = Frame(len(block.values), num_qubits, bitsize, self.num_controls > 0, is_array)
        fields = {"amplitudes": block, "allocates": not is_array, "high_bits": state.block_start}
        return partial(self._dense, frame, angles.words(bitsize), fields)

    def blank_way(self, length: int, num_qubits: int) -> Way:
        frame = Frame(max(length, 2), num_qubits, self.phase_bitsize, self.num_controls > 0)
        return partial(self._dense, frame, blank_words(frame.length, self.phase_bitsize), {})

    def _dense(
        self, frame: Frame, tables: list[Words], fields: dict[str, Any], clean: int | None
    ) -> Preparation | None:
        room = plain_budget(frame, tables) if clean is None else clean - self.joined_controls
        if room < 0 or (levels := plan_levels(frame, tables, self.dirty, room)) is None:
            return None
        return DensePreparation(
            num_qubits=frame.num_qubits,
            phase_bitsize=frame.phase_bitsize,
            num_controls=self.num_controls,
            levels=levels,
            **fields,
        )
