"""The paper's dirty banks, one for each entry of a block but the first, and their Selects."""

from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages import Select
from qrom_bloqs.tables import BitArray, Bits


class Packet(NamedTuple):
    """Some bits of every entry, indexed by [block, bit, r] if there is data."""

    width: Size
    start: Size = 0
    blocks: BitArray | None = None


NOTHING = Packet(0)


@attrs.frozen
class Banks:
    """A lookup's dirty qubits, in banks of `size` qubits that each hold one entry of a block."""

    lookup: Construction
    size: Size

    @property
    def num_qubits(self) -> Size:
        return self.size * (self.lookup.block_size - 1)

    @cached_property
    def _blocks(self) -> BitArray:
        return self.lookup.layout.to_blocks(self.lookup.table.words.array())

    def packet(self, start: Size, width: Size) -> Packet:
        blocks = self._blocks[:, start : start + width] if self.lookup.loads_data else None
        return Packet(width, start, blocks)

    def exchange(self, old: Packet, new: Packet, k: Size) -> Select:
        """Select k, which clears the old packet from the banks and loads the new one."""
        return self.lookup.select(
            target_x=self.first_entries(new),
            target_start=new.start,
            dirty_x=self.changes(old, new),
            index=k,
        )

    def clear(self, last: Packet, num_rounds: Size) -> Select:
        """The Select after the last round."""
        return self.exchange(last, NOTHING, -1 if is_symbolic(num_rounds) else num_rounds)

    def plain_walk(self) -> Select:
        """The whole lookup, for blocks of 1."""
        return self.exchange(NOTHING, self.packet(0, self.lookup.table.word_size), 0)

    def first_entries(self, packet: Packet) -> Bits | None:
        """What a Select puts straight into the target: the packet of f(q, 0)."""
        if packet.blocks is not None:
            return Bits.of(packet.blocks[:, :, 0])
        return None if packet is NOTHING else self.rows(packet.width)

    def changes(self, old: Packet, new: Packet) -> Bits | None:
        """What turns the banks from one packet of f(q, r) ⊕ f(q, 0) to another."""
        num_banks = self.lookup.block_size - 1
        if num_banks == 0:
            return None
        if not self.lookup.loads_data:
            widths = old.width, new.width
            return self.rows((self.size if self.size in widths else largest(*widths)) * num_banks)
        banks = np.zeros((self.lookup.layout.num_blocks, self.size, num_banks), np.uint8)
        for width, _, blocks in old, new:
            if blocks is not None:
                banks[:, :width] ^= blocks[:, :, 1:] ^ blocks[:, :, :1]
        return self.rows(self.num_qubits, banks)

    def rows(self, columns: Size, banks: BitArray | None = None) -> Bits:
        """A row for each block: unknown, or from bits indexed by [block, bit, bank]."""
        if banks is None:
            return Bits(self.lookup.layout.num_blocks, columns)
        return Bits.of(banks.transpose(0, 2, 1).reshape(len(banks), -1))
