"""The paper's scheme: a word is loaded packet by packet, through one set of dirty banks."""

import abc
import itertools
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.lookups.base import Lookup, WordLookup
from qrom_bloqs.lookups.construction import ANY_ROUND
from qrom_bloqs.sizes import Size, largest, ratio
from qrom_bloqs.stages import Copy, Restore, Select
from qrom_bloqs.tables import BitArray, Bits


class Packet(NamedTuple):
    """Some bits of every entry, indexed by [block, bit, r] if there is data."""

    width: Size
    blocks: BitArray | None = None


NOTHING = Packet(0)


def bank_rows(banks: BitArray) -> Bits:
    """Bits indexed by [block, bit, bank], as a row of banks for each block."""
    return Bits.of(banks.transpose(0, 2, 1).reshape(len(banks), -1))


class BankLookup(Lookup):
    """A lookup with a dirty bank for each entry of a block but the first."""

    @property
    def _bank_size(self) -> Size:
        return self.layout.table.word_size

    @property
    def num_dirty(self) -> Size:
        return self._bank_size * (self.block_size - 1)

    @cached_property
    def _blocks(self) -> BitArray:
        assert self.table.bits is not None
        return self.layout.to_blocks(self.table.bits.array())

    def _packet(self, start: Size, width: Size) -> Packet:
        return Packet(width, self._blocks[:, start : start + width] if self._loads_data else None)

    def _first_entries(self, packet: Packet) -> Bits | None:
        """What a Select puts straight into the target: the packet of f(q, 0)."""
        if packet.blocks is not None:
            return Bits.of(packet.blocks[:, :, 0])
        return None if packet is NOTHING else self._blank(packet.width)

    def _bank_changes(self, old: Packet, new: Packet) -> Bits | None:
        """What turns the banks from one packet of f(q, r) ⊕ f(q, 0) to another."""
        if self.block_size == 1:
            return None
        if not self._loads_data:
            widths = old.width, new.width
            widest = self._bank_size if self._bank_size in widths else largest(*widths)
            return self._blank(widest * (self.block_size - 1))
        banks = np.zeros((self.layout.num_blocks, self._bank_size, self.block_size - 1), np.uint8)
        for width, blocks in old, new:
            if blocks is not None:
                banks[:, :width] ^= blocks[:, :, 1:] ^ blocks[:, :, :1]
        return bank_rows(banks)

    def _exchange(self, old: Packet, new: Packet, k: Size, start: Size = 0) -> Select:
        """Select k, which clears the old packet from the banks and loads the new one."""
        return self._new_select(
            target_x=self._first_entries(new),
            target_start=start,
            dirty_x=self._bank_changes(old, new),
            index=k,
        )

    @property
    def _closing_index(self) -> Size:
        return -1 if is_symbolic(self._num_rounds) else self._num_rounds


class PacketLookup(BankLookup, WordLookup):
    """Select, Copy, …, Select, Copy, Select, Restore. Subclasses say how the word is cut."""

    @property
    @abc.abstractmethod
    def _num_packets(self) -> Size:
        """α."""

    @abc.abstractmethod
    def _packet_sizes(self) -> tuple[Size, ...]:
        """The width of each packet, if α is a number."""

    @property
    def _num_rounds(self) -> Size:
        return 0 if self.block_size == 1 else self._num_packets

    def _figure(self, rounds: list[Bloq]) -> list[Bloq]:
        if self.block_size == 1:
            return [self._exchange(NOTHING, self._packet(0, self.table.word_size), 0)]
        last = self._nth_packet(self._num_packets - 1)
        sizes = () if is_symbolic(self._num_packets, self.table) else self._packet_sizes()
        return [
            *rounds,
            self._exchange(last, NOTHING, self._closing_index),
            Restore(self.layout, self._bank_size, sizes),
        ]

    def _round(self, k: Size) -> list[Bloq]:
        if is_symbolic(k):
            full = new = Packet(self._bank_size)
            if is_symbolic(self._num_packets):  # The mean width adds up to the right counts.
                new = Packet(ratio(self.table.word_size, self._num_packets))
            return self._load(full, new, k, start=k * self._bank_size)
        return self._load(self._nth_packet(k - 1), self._nth_packet(k), k, self._starts[k])

    def _load(self, old: Packet, new: Packet, k: Size, start: Size) -> list[Bloq]:
        name = None if self._num_packets == 1 else k
        return [
            self._exchange(old, new, k, start),
            Copy(self.layout, self._bank_size, start, new.width, index=name),
        ]

    def _round_counts(self, start: Size, stop: Size) -> dict[Bloq, Size]:
        if is_symbolic(stop) or self._loads_data:
            return super()._round_counts(start, stop)
        widths = (0, *self._packet_sizes())[start : stop + 1]
        counts: Counter[Bloq] = Counter()
        for (old, new), times in Counter(itertools.pairwise(widths)).items():
            counts.update(dict.fromkeys(self._load(Packet(old), Packet(new), ANY_ROUND, 0), times))
        return counts

    @cached_property
    def _starts(self) -> list[Size]:
        return list(itertools.accumulate(self._packet_sizes(), initial=0))

    def _nth_packet(self, k: Size) -> Packet:
        if is_symbolic(k):
            return Packet(self._bank_size)
        if k < 0:
            return NOTHING
        return self._packet(self._starts[k], self._starts[k + 1] - self._starts[k])
