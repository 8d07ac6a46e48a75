"""The paired lookup: two leaves for each Toffoli. docs/design/paired.md derives it.

References:
    Motlagh, arXiv:2610.02321, for the dense encoding, whose first Selects this replaces.
    Winograd's inner-product identity, here applied to Paulis.
"""

from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, Register, bloq_example

from qrom_bloqs.core.figure import ANY_ROUND
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.paired.branch import NUM_SPARE
from qrom_bloqs.lookups.paired.choices import CHOICES, check_branches
from qrom_bloqs.lookups.paired.encoding import Pairing
from qrom_bloqs.lookups.paired.stages import LastSelect, PairedSelect
from qrom_bloqs.sizes import Size, exact, is_symbolic, positive
from qrom_bloqs.stages.base import register


@attrs.frozen(kw_only=True)
class PairedQROM(DenseQROM):
    """The lookup for a large table and few dirty qubits: about Nb/4D Toffolis, half of dense's.

    It is `DenseQROM` with other Selects. The low bits of the block's address pick one of h
    *branches*, and in each branch one Toffoli applies two rows of the table. It takes about
    (1 + 1/h)·Nb/4D + 2√((h + 1)·Nb/2) Toffolis, and wins from about Nb = 50·D².

    Build it with `build_from_data` or `build_from_bitsize`, which also take `num_dirty` and
    `num_branches`. With no `clean_budget`, it stays within the clean qubits of plain unary
    iteration if your options allow that. With symbols, h stands for a power of two from 2 up, and
    the count is exact for D = μλ/2, and otherwise an upper bound.

    Its Clifford count is an upper bound, about twice what a random table takes, even with data.
    `verify` reports those that the gates have.

    Attributes:
        num_dirty: D, any number from 1 to bλ/2.
        num_branches: h, a power of two below the number of blocks. With 1 it is the dense circuit,
            which is chosen only for blocks of 1 or for fewer than three blocks.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    num_branches: Size = attrs.field(converter=exact, validator=positive)

    choices = CHOICES

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_branches(self.layout, self.num_branches)

    @property
    def scratch_registers(self) -> list[Register]:
        return register("spare", 0 if self.num_branches == 1 else NUM_SPARE)

    @property
    def parameters(self) -> str:
        branches = "" if self.num_branches == 1 else f", {self.num_branches} branches"
        return super().parameters + branches

    @property
    def works_in_clean_qubits(self) -> bool:
        return self.num_branches != 1 and not self.is_symbolic()

    def is_symbolic(self) -> bool:
        return is_symbolic(self.num_branches) or super().is_symbolic()

    @cached_property
    def _pairing(self) -> Pairing:
        words = self.table.words if self.loads_data else None
        return Pairing(self.layout, self.num_dirty, self.num_branches, words)

    def _select(self, k: Size) -> Bloq:
        if self.num_branches == 1:
            return super()._select(k)
        if k != self._num_passes:
            return PairedSelect(self.layout, self._pairing, k, is_controlled=self.is_controlled)
        index = -1 if is_symbolic(k) else k
        return LastSelect(self.layout, self._pairing, index, is_controlled=self.is_controlled)

    def _count_passes(self, start: Size, stop: Size) -> dict[Bloq, Size]:
        if self.num_branches == 1:
            return super()._count_passes(start, stop)
        return {self.sizes_only.loop.round(ANY_ROUND)[0]: stop - start, self._reads(start, stop): 1}


@bloq_example
def _paired_small() -> PairedQROM:
    data = [5, 1, 0, 6, 2, 7, 1, 4, 3, 3]
    return PairedQROM.build_from_data(data, block_size=2, num_dirty=2, num_branches=2)


@bloq_example
def _paired_symbolic() -> PairedQROM:
    n, b, lam, dirty, h = sympy.symbols("N b lambda D h")
    return PairedQROM.build_from_bitsize(n, b, block_size=lam, num_dirty=dirty, num_branches=h)
