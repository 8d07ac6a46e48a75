"""SelectCopy, for words and for phases.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, "Improvement with copy".
"""

import attrs
import sympy
from qualtran import bloq_example

from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import PhaseLookup, WordLookup
from qrom_bloqs.lookups.paper.banks import NOTHING, Banks
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Copy, Restore
from qrom_bloqs.stages.copy import PhaseCopy


@attrs.frozen(kw_only=True)
class SelectCopyQROM(WordLookup):
    """The paper's SelectCopy: Select, Copy, Select, Restore, with the whole word as one packet.

    With one control it takes 2⌈N/λ⌉ + 2b(λ−1) + 2λ − 6 Toffolis and b(λ−1) dirty qubits. Build it
    with `build_from_data` or `build_from_bitsize`.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    @property
    def num_dirty(self) -> Size:
        return self.table.word_size * (self.block_size - 1)

    def figure(self) -> Figure:
        b = self.table.word_size
        banks = Banks(self, b)
        if self.block_size == 1:
            return [banks.plain_walk()]
        word = banks.packet(0, b)
        return [
            banks.exchange(NOTHING, word, 0),
            Copy(self.layout),
            banks.exchange(word, NOTHING, 1),
            Restore(self.layout, b, () if self.table.is_symbolic() else (b,)),
        ]


@attrs.frozen(kw_only=True)
class SelectCopyPhaseLookup(PhaseLookup):
    """The phase (−1)^g(x): SelectCopy at b = 1, with Z in place of each copy.

    With one control it takes 2⌈N/λ⌉ + 2λ − 6 Toffolis and λ − 1 dirty qubits.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    @property
    def num_dirty(self) -> Size:
        return self.block_size - 1

    def figure(self) -> Figure:
        banks = Banks(self, 1)
        bits = banks.packet(0, 1)
        changes = banks.changes(NOTHING, bits)
        load = self.select(dirty_x=changes, signs=banks.first_entries(bits), index=0)
        if self.block_size == 1:
            return [load]
        copy = PhaseCopy(self.layout)
        return [load, copy, self.select(dirty_x=changes, index=1), copy]


@bloq_example
def _select_copy_small() -> SelectCopyQROM:
    return SelectCopyQROM.build_from_data([3, 1, 0, 2, 2, 3, 1], block_size=2)


@bloq_example
def _select_copy_symbolic() -> SelectCopyQROM:
    n, b, lam = sympy.symbols("N b lambda")
    return SelectCopyQROM.build_from_bitsize(n, b, block_size=lam, num_controls=1)


@bloq_example
def _select_copy_phase_small() -> SelectCopyPhaseLookup:
    return SelectCopyPhaseLookup.build_from_data([1, 0, 0, 1, 1, 1, 0, 1, 0, 1], block_size=4)


@bloq_example
def _select_copy_phase_symbolic() -> SelectCopyPhaseLookup:
    n, lam = sympy.symbols("N lambda")
    return SelectCopyPhaseLookup.build_from_bitsize(n, block_size=lam, num_controls=1)
