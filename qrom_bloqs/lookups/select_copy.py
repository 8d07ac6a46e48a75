"""SelectCopy, for words and for phases.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, "Improvement with copy".
"""

import attrs
import sympy
from qualtran import Bloq, bloq_example

from qrom_bloqs.lookups.base import PhaseLookup
from qrom_bloqs.lookups.packets import NOTHING, BankLookup, PacketLookup
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Select
from qrom_bloqs.stages.copy import PhaseCopy


@attrs.frozen(kw_only=True)
class SelectCopyQROM(PacketLookup):
    """The paper's SelectCopy: Select, Copy, Select, Restore, with the whole word as one packet.

    With one control it takes 2⌈N/λ⌉ + 2b(λ−1) + 2λ − 6 Toffolis and b(λ−1) dirty qubits. Build it
    with `build_from_data` or `build_from_bitsize`.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    @property
    def _num_packets(self) -> Size:
        return 1

    def _packet_sizes(self) -> tuple[Size, ...]:
        return (self.table.word_size,)


@attrs.frozen(kw_only=True)
class SelectCopyPhaseLookup(BankLookup, PhaseLookup):
    """The phase (−1)^g(x): SelectCopy at b = 1, with Z in place of each copy.

    With one control it takes 2⌈N/λ⌉ + 2λ − 6 Toffolis and λ − 1 dirty qubits.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    def _figure(self, rounds: list[Bloq]) -> list[Bloq]:
        if self.block_size == 1:
            return [self._select(0)]
        return [self._select(0), PhaseCopy(self.layout), self._select(1), PhaseCopy(self.layout)]

    def _select(self, k: Size) -> Select:
        bits = self._packet(0, 1)
        signs = self._first_entries(bits) if k == 0 else None
        return self._new_select(dirty_x=self._bank_changes(NOTHING, bits), signs=signs, index=k)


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
