"""Copy and Restore: iterate over the place r in a block, and move bank r into the target.

The dirty register is a row of banks of `bank_size` qubits, one for each r from `first_bank` on.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334.
"""

import abc
import itertools
from collections.abc import Iterable, Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Signature, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join

from qrom_bloqs.errors import StageError
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, tally
from qrom_bloqs.sizes import Size, exact, is_symbolic, non_negative, one_of, plain, positive
from qrom_bloqs.stages.base import ControllableStage, numbered, register
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.stages.walks import Counts, one_hot_counts, one_hot_walk


@attrs.frozen
class BankWalk(ControllableStage):
    """Unary iteration over the place r in a block, with some gates on dirty bank r."""

    bank_size: Size = attrs.field(converter=exact, validator=positive)
    first_bank: int = attrs.field(default=1, kw_only=True, validator=one_of(0, 1))

    @bank_size.default
    def _whole_word(self) -> Size:
        return self.layout.table.word_size

    @abc.abstractmethod
    def _leaf(self, flag: int, bank: list[int], wires: Wires, spare: list[int]) -> Iterable[Gate]:
        """The gates for one bank."""

    @abc.abstractmethod
    def _leaf_counts(self) -> Counts:
        """Their counts."""

    @property
    def num_banks(self) -> Size:
        return self.layout.block_size - self.first_bank

    @property
    def num_dirty(self) -> Size:
        return self.bank_size * self.num_banks

    @cached_property
    def signature(self) -> Signature:
        return self._signature(register("dirty", self.num_dirty))

    @property
    def num_clean(self) -> Size:
        return self._walk_depth

    @property
    def _walk_depth(self) -> Size:
        return self.layout.log_block_size - self._free_root

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        _, r = self.layout.address_wires(wires)

        def leaf(i: int, flag: int | None) -> Iterable[Gate]:
            assert flag is not None
            bank = wires["dirty"][i * self.bank_size : (i + 1) * self.bank_size]
            return self._leaf(flag, bank, wires, ancillas[self._walk_depth :])

        banks = range(self.first_bank, self.layout.block_size)
        return one_hot_walk(banks, r, self._root(wires), ancillas, leaf, exact=True)

    def gate_counts(self) -> dict[Bloq, Size]:
        flips = 0 if self.num_banks == 1 else self._free_root
        walk = one_hot_counts(self.layout.block_size - 1 - self._free_root, flips)
        leaves = [(kind, plain(count * self.num_banks)) for kind, count in self._leaf_counts()]
        return tally(*walk, *leaves)


@attrs.frozen
class Copy(BankWalk):
    """XOR bank r into the word, for one Toffoli a bit.

    Attributes:
        layout: The table's sizes and blocks.
        bank_size: μ, the qubits in a bank. By default, as many as in the word.
        start: The first bit of the word to write.
        width: How many bits to copy. By default, a whole bank.
        into_cache: Write to a register named `cache` in place of the targets.
        index: The round, for the name.
        first_bank: 1 if, as in the paper's final form, r = 0 has no bank. Else 0.
        is_controlled: Whether there is a control. A lookup's Copies need none.

    Registers:
        selection: The address, of which only r is read.
        target0_, …: The table's targets.
        dirty: The banks.
    """

    start: Size = attrs.field(default=0, converter=exact, validator=non_negative)
    width: Size = attrs.field(converter=exact, validator=positive)
    into_cache: bool = False
    index: Size | None = None

    @width.default
    def _whole_bank(self) -> Size:
        return self.bank_size

    is_own_inverse = True

    def __attrs_post_init__(self) -> None:
        self._require_blocks()
        word_size = self.layout.table.word_size
        if is_symbolic(self.start, self.width, self.bank_size, word_size):
            return
        if self.width > self.bank_size or self.start + self.width > word_size:
            raise StageError(
                f"A Copy of width={self.width} at start={self.start} does not fit banks of "
                f"{self.bank_size} bits and a word of {word_size} bits."
            )

    @cached_property
    def signature(self) -> Signature:
        cache = register("cache", self.layout.table.word_size if self.into_cache else 0)
        return self._signature(cache, register("dirty", self.num_dirty), targets=not cache)

    def _leaf(self, flag: int, bank: list[int], wires: Wires, spare: list[int]) -> Iterable[Gate]:
        word = wires["cache"] if self.into_cache else self.layout.target_wires(wires)
        pairs = zip(bank[: self.width], word[self.start :], strict=False)
        return [Gate(Kind.TOFFOLI, (flag, source), (target,)) for source, target in pairs]

    def _leaf_counts(self) -> Counts:
        return [(Kind.TOFFOLI, self.width)]

    def __str__(self) -> str:
        return numbered("Copy", self.index)


@attrs.frozen
class Restore(BankWalk):
    """Undo what the dirty state left in the word after a Copy of each packet.

    For each bit of bank r it computes one temporary AND, and fans that out to every bit of the
    word that this dirty qubit has served.

    Attributes:
        layout: The table's sizes and blocks.
        bank_size: μ, the qubits in a bank. By default, as many as in the word.
        packet_sizes: The width of each Copy. By default they fill the banks while the word lasts.
        first_bank: As in `Copy`.
        is_controlled: As in `Copy`.

    Registers:
        As in `Copy`.
    """

    packet_sizes: tuple[int, ...] = attrs.field(default=(), repr=False)

    def __attrs_post_init__(self) -> None:
        self._require_blocks()
        word_size = self.layout.table.word_size
        if is_symbolic(word_size, self.bank_size):
            return
        sizes = self._packet_sizes
        if min(sizes) < 1 or sum(sizes) != word_size or max(sizes) != self.bank_size:
            raise StageError(
                f"Packets of {sizes} bits must add up to the word's {word_size}, and the widest "
                f"must fill bank_size={self.bank_size}."
            )

    @property
    def _packet_sizes(self) -> tuple[int, ...]:
        if self.packet_sizes:
            return self.packet_sizes
        whole, rest = divmod(self.layout.table.word_size, self.bank_size)
        return (self.bank_size,) * whole + ((rest,) if rest else ())

    @cached_property
    def _served(self) -> list[list[int]]:
        """For each bit of a bank, the bits of the word that it has been copied to."""
        sizes = self._packet_sizes
        packets = list(zip(itertools.accumulate(sizes, initial=0), sizes, strict=False))
        return [[at + j for at, size in packets if j < size] for j in range(self.bank_size)]

    @property
    def num_clean(self) -> Size:
        return self._walk_depth + 1

    def _leaf(self, flag: int, bank: list[int], wires: Wires, spare: list[int]) -> Iterable[Gate]:
        word = self.layout.target_wires(wires)
        for source, served in zip(bank, self._served, strict=True):
            yield Gate(Kind.AND, (flag, source), (spare[0],))
            yield from fan_out(Kind.X, spare[0], (word[bit] for bit in served))
            yield Gate(Kind.ERASE, (flag, source), (spare[0],))

    def _leaf_counts(self) -> Counts:
        ands = self.bank_size
        return [(Kind.AND, ands), (Kind.ERASE, ands), (Kind.CNOT, self.layout.table.word_size)]


@attrs.frozen
class PhaseCopy(BankWalk):
    """Z on the one qubit of bank r: a Copy into the phase, whose leaves need no Toffoli."""

    label = "Zᵣ"

    @cached_property
    def signature(self) -> Signature:
        return self._signature(register("dirty", self.num_dirty), targets=False)

    def _leaf(self, flag: int, bank: list[int], wires: Wires, spare: list[int]) -> Iterable[Gate]:
        return fan_out(Kind.Z, flag, bank)

    def _leaf_counts(self) -> Counts:
        return [(Kind.CZ, self.bank_size)]


@bloq_example(generalizer=ignore_split_join)
def _copy() -> Copy:
    return Copy(Layout.build_from_bitsize(16, 5, block_size=4), bank_size=2, start=2)


@bloq_example(generalizer=ignore_split_join)
def _restore() -> Restore:
    return Restore(Layout.build_from_bitsize(16, 5, block_size=4), bank_size=2)
