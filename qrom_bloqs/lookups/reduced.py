"""A lookup through that of a smaller table."""

from collections import defaultdict
from functools import cached_property

import attrs
from numpy.typing import ArrayLike
from qualtran import bloq_example

from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.gates.kinds import Kind, fan_out
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.pooled import PooledQROM
from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.rewired import Flips, Rewired
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.structure import Reduction


@attrs.frozen(kw_only=True)
class ReducedQROM(WordLookup):
    """What `best_qrom` returns where a table's structure makes it cheaper.

    Fixed address bits control the smaller lookup. A bit of the word that is a sum of others gets
    CNOTs from them before and after. Those bits and the unused address bits serve as workspace.
    """

    reduction: Reduction = attrs.field(repr=False)
    smaller: WordLookup

    def figure(self) -> Figure:
        registers, (fixed, unused, sums) = self.stage_registers, self.reduction
        wires, _ = number_wires(registers, 0)
        control, word = wires.get("control", []), self.layout.target_wires(wires)
        lengths = [(axis, n) for axis, n in enumerate(self.table.shape) if n != 1]
        address = {
            (axis, bit): wires[register.name][-1 - bit]
            for (axis, n), register in zip(lengths, self.table.selection_registers, strict=True)
            for bit in reversed(range(ceil_log2(n)))
        }
        zeros = [address[bit] for bit, value in fixed if not value]
        controls = control + [address.pop(bit) for bit, _ in fixed]
        idle = [*(address.pop(bit) for bit in unused), *(word[bit] for bit, *_ in sums)]
        kept = sorted(set(word) - set(idle))
        qubits = *controls, *address.values(), *kept, *idle, *wires.get("dirty", [])
        smaller = Rewired(self._smaller, registers, tuple(range(q, q + 1) for q in qubits))

        served = defaultdict(list)
        for bit, summands, _ in sums:
            for summand in summands:
                served[word[summand]].append(word[bit])
        mix = [gate for pair in served.items() for gate in fan_out(Kind.X, *pair)]
        ones = (word[bit] for bit, _, constant in sums if constant)
        runs = {"Mix": mix, "X": fan_out(Kind.X, None, zeros)}
        around = [Flips(registers, tuple(run), name) for name, run in runs.items() if run]
        constant = tuple(fan_out(Kind.X, control[0] if control else None, ones))
        return [*around, smaller, *around, *([Flips(registers, constant, "X")] if constant else [])]

    def with_data(self, *data: ArrayLike) -> WordLookup:
        """Other data need not have this structure, so it gets a circuit that relies on none."""
        table, clean = self.table.with_data(data), None
        if self.works_in_clean_qubits:
            clean = max(self.num_clean, sum(table.selection_bitsizes) + self.num_controls)
        options = {"dirty_budget": self.num_dirty, "dirty_register": self.dirty_register}
        classes: list[type[WordLookup]] = [PooledQROM] if clean is None else [PooledQROM, CleanQROM]
        found = (
            cls.build_from_table(table, self.num_controls, clean_budget=clean, **options)
            for cls in classes
        )
        return min(found, key=lambda lookup: lookup.rank)

    @cached_property
    def _smaller(self) -> WordLookup:
        controls = int(self.is_controlled) + len(self.reduction.fixed)
        return attrs.evolve(self.smaller, num_controls=controls, dirty_register=True)

    @property
    def num_dirty(self) -> Size:
        return max(self.smaller.num_dirty - self.reduction.num_idle, 0)

    @property
    def stage_ancillas(self) -> Size:
        return self._smaller.num_clean

    @property
    def stage_toffolis(self) -> Size:
        return self._smaller.num_toffolis

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, 1)

    @property
    def works_in_clean_qubits(self) -> bool:
        return self.smaller.works_in_clean_qubits


@bloq_example
def _reduced_small() -> ReducedQROM:
    short = DenseQROM.build_from_data([3, 1, 0, 2], block_size=1)
    table, top_is_0 = Table.from_data([[3, 1, 0, 2, 0, 0, 0, 0]]), Reduction((((0, 2), 0),))
    return ReducedQROM(table=table, block_size=1, reduction=top_is_0, smaller=short)
