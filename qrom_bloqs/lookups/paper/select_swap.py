"""The baseline: SelectSwap with dirty qubits.

References:
    Berry et al. 2019, arXiv:1902.02134, Appendix A.
"""

import attrs
import sympy
from qualtran import Register, bloq_example

from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.lookups.paper.banks import Banks
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import made
from qrom_bloqs.stages.swap import Swap
from qrom_bloqs.stages.transversal import Hadamards


@attrs.frozen(kw_only=True)
class SelectSwapDirtyQROM(WordLookup):
    """Berry's lookup. Twice over: Hadamard the target, swap it to position r, Select, swap back.

    The first Select leaves the target alone, as it is |+⟩. The second loads it, and undoes what the
    first did to the banks. With no control it takes 2(⌈N/λ⌉ − 2) + 4b(λ−1) Toffolis and b(λ−1)
    dirty qubits.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        target0_, … [right]: The circuit is right only for targets that start at 0.
        dirty: Only with `dirty_register=True`.
    """

    @property
    def num_dirty(self) -> Size:
        return self.table.word_size * (self.block_size - 1)

    @property
    def own_registers(self) -> list[Register]:
        return made(self.table.target_registers)

    def figure(self) -> Figure:
        banks = Banks(self, self.table.word_size)
        words = banks.packet(0, banks.size)
        others = banks.rows(self.num_dirty, None if words.blocks is None else words.blocks[..., 1:])
        select = self.select(target_x=banks.first_entries(words), dirty_x=others)
        if self.block_size == 1:
            return [select]
        swap = Swap(self.layout)
        return [Hadamards(self.layout), swap, select, swap.adjoint()] * 2


@bloq_example
def _select_swap_dirty_small() -> SelectSwapDirtyQROM:
    return SelectSwapDirtyQROM.build_from_data([3, 1, 0, 2, 2, 3, 1], block_size=2)


@bloq_example
def _select_swap_dirty_symbolic() -> SelectSwapDirtyQROM:
    n, b, lam = sympy.symbols("N b lambda")
    return SelectSwapDirtyQROM.build_from_bitsize(n, b, block_size=lam)
