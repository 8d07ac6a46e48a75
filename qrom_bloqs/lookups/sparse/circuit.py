"""The sparse lookup: hash the address to an index, look up there, and undo the hash.

References:
    Pagh, Hash and displace, for the classical hash.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import attrs
from qualtran import Register
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import PlannedLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.core.width import count_ancillas_of
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.sparse.hashing import Hash
from qrom_bloqs.lookups.sparse.stages import Add, Compare, CopyWord, MixAddress
from qrom_bloqs.lookups.unlookup.ways import plan_erasures
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import Stage, made, register
from qrom_bloqs.stages.layout import address_wires
from qrom_bloqs.stages.rewired import Narrowed


class _Hashed(Construction):
    """The figure of a sparse lookup and of its erasure.

    Attributes:
        hash: The map from addresses to indices.
        shifts: Loads each bucket's shift.
        checks: Loads the compared bits at each index. A partial table has none.
        words: Looks the word up at the index, or erases it, if the address is a key. Without this,
            `checks` loads the word too, and it is copied.
    """

    hash: Hash
    shifts: Loader
    checks: Loader | None
    words: Construction | None

    def figure(self) -> Figure:
        return self._figure

    @cached_property
    def _figure(self) -> list[Stage]:
        layout, index = self.layout, register("index", self.hash.index_bits)
        shift = self._part("Shift", self.shifts.as_part(), [], made(index), self._bucket)
        before: list[Stage] = [MixAddress(layout, self.hash), shift, Add(layout, self.hash)]
        if self.checks is not None:
            word = register("word", self.table.word_size if self.words is None else 0)
            loaded = made([*register("check", self.hash.check_bits), *word])
            before.append(self._part("Load", self.checks.as_part(), index, loaded))
            before.append(Compare(layout, self.hash, self.is_controlled))
        if self.words is None:
            middle: Stage = CopyWord(layout)
        else:
            flag = register("control", int(self.is_controlled))
            flag = flag if self.checks is None else register("match", 1)
            middle = self._part(
                "Lookup", self.words.as_part(len(flag)), flag + index, self.own_registers
            )
        return [*before, middle, *(stage.adjoint() for stage in reversed(before))]

    def _bucket(self, address: list[int]) -> list[int]:
        return address[::-1][: self.hash.bucket_bits]

    def _part(
        self,
        label: str,
        part: Construction,
        read: Sequence[Register],
        written: Sequence[Register],
        reads: Callable[[list[int]], list[int]] | None = None,
    ) -> Narrowed:
        """A lookup on these registers and what it `reads` of the address. It is lent the rest."""
        lent = self.table.selection_registers if reads or part.num_dirty != 0 else ()
        dirty = register("dirty", self.num_dirty if part.num_dirty != 0 else 0)
        registers = *lent, *read, *written, *dirty
        on_address = "bucket" if reads else "dirty"
        if self.is_symbolic():
            return Narrowed(part, registers, None, label=label, reads=on_address)
        wires: Wires = number_wires(registers, 0)[0]
        address = address_wires(self.table, wires) if lent else []
        used = [
            *(reads(address) if reads else []),
            *(w for r in (*read, *written) for w in wires[r.name]),
        ]
        idle = [wire for wire in address if wire not in used] + wires.get("dirty", [])
        qubits = tuple(range(q, q + 1) for q in (*used, *idle[: part.num_dirty]))
        return Narrowed(part, registers, qubits, label=label, reads=on_address)

    @cached_property
    def num_dirty(self) -> Size:
        """The dirty qubits that a part needs beyond the address bits that it does not read."""
        n = self.hash.address_bits
        parts = (self.shifts, n - self.hash.bucket_bits), (self.checks, n), (self.words, n)
        needs = ((part.as_part().num_dirty, idle) for part, idle in parts if part is not None)
        return largest(0, *(need - idle for need, idle in needs if need != 0))

    @cached_property
    def stage_ancillas(self) -> Size:
        inputs = [r for r in self.stage_registers if r.name != "dirty"]
        return count_ancillas_of(self._figure, inputs, sum(r.total_bits() for r in inputs))

    @cached_property
    def stage_toffolis(self) -> Size:
        return sum(stage.num_toffolis for stage in self._figure)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, 1)

    def is_symbolic(self) -> bool:
        return is_symbolic(self.table, self.hash)


@attrs.frozen(kw_only=True)
class SparseQROM(_Hashed, PlannedLookup):
    """What `best_qrom` returns for a few keys in a large address space.

    The address is hashed to an index, at which a full table has the word. In a sparse table that
    also has the key's other bits, and the word is taken only if they match.

    Attributes:
        apart: The form that loads the word apart from the check, if this is the other one. The
            erasure goes by it, since there the word need not be loaded.
    """

    hash: Hash
    shifts: Loader = attrs.field(repr=False)
    checks: Loader | None = attrs.field(default=None, repr=False)
    words: WordLookup | None = attrs.field(default=None, repr=False)
    apart: "SparseQROM | None" = attrs.field(default=None, repr=False)

    @property
    def parameters(self) -> str:
        return f"{self.hash.num_slots} slots, {2**self.hash.bucket_bits} buckets"

    @property
    def works_in_clean_qubits(self) -> bool:
        return True

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        form = self.apart or self
        if form.words is None:
            return []
        controls = int(self.is_controlled)
        if clean_budget is None:
            clean = max(form.as_part(controls).num_clean, self.as_part(controls).num_clean)
        else:
            clean = clean_budget - self._planned_joins
        clean -= held_beside_words(self.hash, form.checks is not None, self.is_controlled)
        words = attrs.evolve(form.words, num_controls=1 if form.checks else controls)
        try:
            # Every index is in its table, so there is nothing to cancel past the end.
            ways = plan_erasures(words, dirty_budget + self.hash.address_bits, max(clean, 0), False)
        except BudgetError:
            return []
        parts = {"hash": self.hash, "shifts": form.shifts, "checks": form.checks}
        return [SparseErasure.of(self, words=ways[0], **parts)]

    def __str__(self) -> str:
        return "PartialQROM" if self.checks is None else "SparseQROM"


@attrs.frozen(kw_only=True)
class SparseErasure(_Hashed, Erasure):
    """Erase a sparse lookup's word: its circuit, with an erasure in place of the inner lookup."""

    hash: Hash
    shifts: Loader = attrs.field(repr=False)
    checks: Loader | None = attrs.field(repr=False)
    words: Erasure = attrs.field(repr=False)


def held_index(hash: Hash) -> Size:
    """The clean qubits of the index and its sign."""
    return hash.index_bits + int(hash.modulus != 1)


def held_beside_words(hash: Hash, is_checked: bool, is_controlled: bool) -> Size:
    """The clean qubits of the hash, the check and its comparison."""
    compared = hash.check_bits + largest(hash.check_bits - 1 + int(is_controlled), 1)
    return held_index(hash) + (compared if is_checked else 0)
