"""Swap: the network of controlled swaps in SelectSwap."""

from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Signature

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, tally
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import LayoutStage, register


@attrs.frozen
class Swap(LayoutStage):
    """Move the word from position 0, the target, to position r, or back. The rest are banks."""

    back: bool = False

    inverse_field = "back"

    @property
    def num_dirty(self) -> Size:
        return self.layout.table.word_size * (self.layout.block_size - 1)

    @cached_property
    def signature(self) -> Signature:
        return self._signature(register("dirty", self.num_dirty))

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        _, r = self.layout.address_wires(wires)
        qubits = self.layout.target_wires(wires) + wires["dirty"]
        levels = list(enumerate(r))
        for level, control in reversed(levels) if self.back else levels:
            distance = self.layout.table.word_size << level
            for i in range(distance):
                yield Gate(Kind.CSWAP, (control, qubits[i]), (qubits[i + distance],))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.CSWAP, self.num_dirty))
