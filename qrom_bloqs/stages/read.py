"""Read and its Restore, which turn the dense lookup's dirty qubits into a phase on the target.

docs/design/dense.md derives them.

D dirty qubits give S = 2D slots. Bit j of entry r of a block is cell c = jλ + r, which lives in
slot c mod S during pass ⌊c/S⌋. Slot s is on qubit ⌊s/2⌋: Z reads an even slot, and X an odd one.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, Signature, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join

from qrom_bloqs.errors import StageError
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, tally
from qrom_bloqs.sizes import (
    Size,
    ceil_div,
    ceil_log2,
    exact,
    is_symbolic,
    non_negative,
    plain,
    positive,
    ratio,
)
from qrom_bloqs.stages.base import LayoutStage, numbered, register
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.stages.walks import one_hot_counts, one_hot_walk


@attrs.frozen
class SlotWalk(LayoutStage):
    """Unary iterations over the place r in a block, which apply X or Z to one dirty qubit at each.

    Each is controlled by a bit of the target. A phase lookup has no target, and so no control.
    """

    num_dirty: Size = attrs.field(converter=exact, validator=positive)
    rooted: bool = attrs.field(default=True, kw_only=True)

    is_own_inverse = True

    def __attrs_post_init__(self) -> None:
        self._require_blocks()
        if not is_symbolic(self.num_slots, self.num_cells) and self.num_slots > self.num_cells:
            raise StageError(
                f"num_dirty={self.num_dirty} is more than a block of {self.layout.block_size} "
                f"entries can use. Use at most {self.num_cells // 2}, or a larger block_size."
            )

    @cached_property
    def signature(self) -> Signature:
        return self._signature(register("dirty", self.num_dirty), targets=self.rooted)

    @property
    def num_slots(self) -> Size:
        return 2 * self.num_dirty

    @property
    def num_cells(self) -> Size:
        return self.layout.table.word_size * self.layout.block_size

    @property
    def num_passes(self) -> Size:
        return ceil_div(self.num_cells, self.num_slots)

    @property
    def _bits_per_pass(self) -> Size:
        """S/λ."""
        return ratio(self.num_slots, self.layout.block_size)

    @property
    def _whole_bits(self) -> bool:
        """Whether symbolic sizes have the form S = μλ, in which no pass ends inside a walk."""
        _, denominator = sympy.sympify(self._bits_per_pass).as_numer_denom()
        in_block_size = sympy.sympify(self.layout.block_size).free_symbols
        return denominator == 1 or (
            denominator.as_coeff_Mul()[0] == 1
            and bool(in_block_size)
            and not denominator.free_symbols & in_block_size
        )

    @property
    def _free_root(self) -> int:
        return int(not self.rooted)

    @property
    def _exact(self) -> bool:
        return not is_symbolic(self.num_cells, self.num_slots)

    def _walk(
        self, bit: int, entries: range, levels: int, wires: Wires, ancillas: list[int]
    ) -> Iterator[Gate]:
        """Read the cells of one bit of the word in some entries, on the low bits of r."""
        _, r = self.layout.address_wires(wires)
        root = self.layout.target_wires(wires)[bit] if self.rooted else None

        def leaf(i: int, flag: int | None) -> list[Gate]:
            qubit, odd = divmod((bit * self.layout.block_size + entries[i]) % self.num_slots, 2)
            return fan_out(Kind.X if odd else Kind.Z, flag, [wires["dirty"][qubit]])

        return one_hot_walk(entries, r[:levels], root, ancillas, leaf, exact=True)

    def _counts(self, nodes: Size, flips: Size, leaves: Size) -> dict[Bloq, Size]:
        half = ratio(leaves, 2)
        return tally(*one_hot_counts(nodes, flips), (Kind.CZ, half), (Kind.CNOT, half))


@attrs.frozen
class Read(SlotWalk):
    """Read the cells of one pass, or of several in a row.

    Attributes:
        layout: The table's sizes and blocks.
        num_dirty: D.
        start: The first pass.
        stop: The pass after the last. By default there is one pass.
        rooted: False for a phase lookup.

    Registers:
        selection: The address, of which only r is read.
        target0_, …: The table's targets, as controls.
        dirty: The slots.
    """

    start: Size = attrs.field(default=0, converter=exact, validator=non_negative)
    stop: Size = attrs.field(converter=exact, validator=positive)

    @stop.default
    def _one_pass(self) -> Size:
        return self.start + 1

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (
            self._exact
            and not is_symbolic(self.stop)
            and not self.start < self.stop <= self.num_passes
        ):
            raise StageError(
                f"Passes {self.start} to {self.stop} are not among this layout's {self.num_passes}."
            )

    @property
    def num_clean(self) -> Size:
        return self.layout.log_block_size - self._free_root

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        size = self.layout.block_size
        for k in range(self.start, self.stop):
            first, end = k * self.num_slots, min((k + 1) * self.num_slots, self.num_cells)
            for bit in range(first // size, ceil_div(end, size)):
                entries = range(max(first - bit * size, 0), min(end - bit * size, size))
                yield from self._walk(bit, entries, self.layout.log_block_size, wires, ancillas)

    @property
    def _cells(self) -> tuple[Size, Size]:
        last = self.stop == self.num_passes
        return self.start * self.num_slots, self.num_cells if last else self.stop * self.num_slots

    @property
    def num_toffolis(self) -> Size:
        """A node over 2^t cells costs one AND in each pass that has any of those cells."""
        first, end = self._cells
        size, levels = self.layout.block_size, self.layout.log_block_size
        if not self._exact:
            resumed = 0 if self._whole_bits else self.stop - max(self.start, 1)
            free_roots = 0 if self.rooted else self.stop - self.start
            bits = plain(sympy.expand(ratio(end - first, size)))
            return bits * (size - 1) + resumed * levels - free_roots
        total = 0
        for level in range(1, levels + self.rooted):
            span = 1 << level
            aligned = span // math.gcd(span, self.num_slots)  # every so many passes end on a node
            cuts = self.stop - 1 - self.start - ((self.stop - 1) // aligned - self.start // aligned)
            total += ceil_div(end, span) - first // span + cuts
        return total

    def gate_counts(self) -> dict[Bloq, Size]:
        first, end = self._cells
        if self.rooted:
            flips = 0
        elif self._exact:  # only the passes that reach into the lower half flip the top bit of r
            lower_half = ceil_div(self.layout.block_size // 2, self.num_slots)
            flips = max(min(self.stop, lower_half) - self.start, 0)
        else:
            flips = self.stop - self.start
        return self._counts(self.num_toffolis, flips, end - first)

    def __str__(self) -> str:
        return numbered("Read", self.start) if self.stop == self.start + 1 else "Reads"


@attrs.frozen
class DenseRestore(SlotWalk):
    """Undo the Reads of all passes at once.

    Bits of the word that are equal modulo K = S / gcd(S, λ) use the same slots, so one walk from
    their parity serves them all.

    Attributes:
        layout: The table's sizes and blocks.
        num_dirty: D.
        rooted: False for a phase lookup.

    Registers:
        As in `Read`.
    """

    label = "Restore"

    @cached_property
    def _period(self) -> Size:
        """K. For symbols of no special form, the word size gives an upper bound on the cost."""
        if self._exact:
            return self.num_slots // math.gcd(self.num_slots, self.layout.block_size)
        return self._bits_per_pass if self._whole_bits else self.layout.table.word_size

    @property
    def _num_walks(self) -> Size:
        if not self.rooted:
            return 1
        return min(self._period, self.layout.table.word_size) if self._exact else self._period

    @property
    def _walk_size(self) -> Size:
        """With K = 1 the slot is r mod S, so the walk needs only the low bits of r."""
        return self.num_slots if self._exact and self._period == 1 else self.layout.block_size

    @property
    def num_clean(self) -> Size:
        levels = ceil_log2(self._walk_size) if self._exact else self.layout.log_block_size
        return levels - self._free_root

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        word = self.layout.target_wires(wires) if self.rooted else []
        entries, levels = range(self._walk_size), ceil_log2(self._walk_size)
        for bit in range(self._num_walks):
            others = word[bit + self._period :: self._period]
            fold = [Gate(Kind.CNOT, (other,), (word[bit],)) for other in others]
            yield from fold
            yield from self._walk(bit, entries, levels, wires, ancillas)
            yield from fold

    @property
    def num_toffolis(self) -> Size:
        return self._num_walks * (self._walk_size - 1) - self._free_root

    def gate_counts(self) -> dict[Bloq, Size]:
        leaves = self._num_walks * self._walk_size
        walks = self._counts(self.num_toffolis, self._free_root, leaves)
        folds = 2 * (self.layout.table.word_size - self._num_walks)
        return tally(*walks.items(), (Kind.CNOT, folds))


@bloq_example(generalizer=ignore_split_join)
def _read() -> Read:
    return Read(Layout.build_from_bitsize(16, 3, block_size=4), num_dirty=3, start=1)


@bloq_example(generalizer=ignore_split_join)
def _dense_restore() -> DenseRestore:
    return DenseRestore(Layout.build_from_bitsize(16, 3, block_size=4), num_dirty=2)
