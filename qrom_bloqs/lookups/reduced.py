"""A lookup through that of a smaller table, and its erasure."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Register, bloq_example

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import PlannedLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.gates.kinds import Gate, Kind, fan_out
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.dense import DenseQROM
from qrom_bloqs.lookups.unlookup.ways import plan_erasures
from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.rewired import Flips, Narrowed
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.structure import Reduction


class _Reducing(Construction):
    """The stages around a smaller lookup or erasure."""

    reduction: Reduction
    smaller: Construction

    @cached_property
    def _smaller(self) -> Construction:
        return self.smaller.as_part(int(self.is_controlled) + len(self.reduction.fixed))

    @property
    def num_dirty(self) -> Size:
        return max(self.smaller.num_dirty - self.reduction.num_idle, 0)

    @property
    def stage_ancillas(self) -> Size:
        return self._smaller.num_clean

    @property
    def stage_toffolis(self) -> Size:
        parities = self._affine if self.reduction.parities else []
        return self._smaller.num_toffolis + sum(stage.num_toffolis for stage in parities)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, 1)

    @cached_property
    def _wires(self) -> tuple[list[int], dict[tuple[int, int], int], list[int], list[int]]:
        """The control, the address by axis and bit, the word, and the dirty qubits."""
        wires, _ = number_wires(self.stage_registers, 0)
        lengths = [(axis, n) for axis, n in enumerate(self.table.shape) if n != 1]
        address = {
            (axis, bit): wires[register.name][-1 - bit]
            for (axis, n), register in zip(lengths, self.table.selection_registers, strict=True)
            for bit in reversed(range(ceil_log2(n)))
        }
        word = self.layout.target_wires(wires)
        return wires.get("control", []), address, word, wires.get("dirty", [])

    def _rewired(self, registers: tuple[Register, ...]) -> Narrowed:
        (control, address, word, dirty), reduction = self._wires, self.reduction
        controls = control + [address[bit] for bit, _ in reduction.fixed]
        idle = [address[bit] for bit in reduction.unused]
        idle += [word[bit] for bit, *_ in reduction.sums]
        taken = {*controls, *idle}
        kept = (wire for wire in (*address.values(), *word) if wire not in taken)
        qubits = tuple(range(q, q + 1) for q in (*controls, *kept, *idle, *dirty))
        reads = "part of x" if reduction.unused else "x"
        return Narrowed(self._smaller, registers, qubits, label="Smaller lookup", reads=reads)

    @property
    def _mix(self) -> list[Bloq]:
        word, served = self._wires[2], defaultdict(list)
        for bit, summands, _ in self.reduction.sums:
            for summand in summands:
                served[word[summand]].append(word[bit])
        run = [gate for pair in served.items() for gate in fan_out(Kind.X, *pair)]
        return _flips(self.stage_registers, run, "Mix")

    def _zeros(self, registers: tuple[Register, ...]) -> list[Bloq]:
        """Flip the address bits that must be 0, so that they can be controls."""
        zeros = (self._wires[1][bit] for bit, value in self.reduction.fixed if not value)
        return _flips(registers, fan_out(Kind.X, None, zeros), "X")

    @cached_property
    def _affine(self) -> list[Bloq]:
        """Add the constants and the parities of the address."""
        control, address, word, _ = self._wires
        root = control[0] if control else None
        ones = (word[bit] for bit, _, constant in self.reduction.sums if constant)
        parities = {word[bit]: {address[a] for a in read} for bit, read in self.reduction.parities}
        run = [*fan_out(Kind.X, root, ones), *_add_parities(parities, root)]
        return _flips(self.stage_registers, run, "Parity" if parities else "X")


@attrs.frozen(kw_only=True)
class ReducedQROM(_Reducing, PlannedLookup):
    """What `best_qrom` returns where a table's structure makes it cheaper.

    Fixed address bits control the smaller lookup. A bit of the word that is a sum of others gets
    CNOTs from them before and after. Those bits and the unused address bits serve as workspace.
    """

    reduction: Reduction = attrs.field(repr=False)
    smaller: WordLookup

    def figure(self) -> Figure:
        around = [*self._mix, *self._zeros(self.stage_registers)]
        return [*around, self._rewired(self.stage_registers), *around, *self._affine]

    @property
    def works_in_clean_qubits(self) -> bool:
        return self.smaller.works_in_clean_qubits

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        smaller = attrs.evolve(self._smaller, dirty_register=False)
        dirty = dirty_budget + self.reduction.num_idle
        clean = clean_budget and max(clean_budget - self._planned_joins, 0)
        try:
            ways = plan_erasures(smaller, dirty, clean, every_address)
        except BudgetError:
            return []
        return [ReducedErasure.of(self, reduction=self.reduction, smaller=ways[0])]


@attrs.frozen(kw_only=True)
class ReducedErasure(_Reducing, Erasure):
    """Clear the word's bits that are sums, and erase the others as the smaller table's word."""

    reduction: Reduction = attrs.field(repr=False)
    smaller: Erasure

    def figure(self) -> Figure:
        # The address comes before the targets, so its wires have the same numbers without them.
        control = register("control", int(self.is_controlled))
        zeros = self._zeros((*control, *self.table.selection_registers))
        return [*self._affine, *self._mix, *zeros, self._rewired(self.ending_registers), *zeros]


def _flips(registers: tuple[Register, ...], run: list[Gate], label: str) -> list[Bloq]:
    return [Flips(registers, tuple(run), label)] if run else []


def _add_parities(parities: dict[int, set[int]], control: int | None) -> Iterator[Gate]:
    """XOR into each target the parity of its wires.

    Under a control, each independent parity takes a Toffoli: it is gathered on one of its wires,
    and added to every target that reads that wire, which leaves those a simpler parity.
    """
    while parities := {target: wires for target, wires in parities.items() if wires}:
        first = next(iter(parities.values()))
        pivot = min(first)
        one, *others = targets = [t for t, wires in parities.items() if pivot in wires]
        if control is None:
            first = {pivot}
            yield from fan_out(Kind.X, pivot, targets)
        else:
            gather = [Gate(Kind.CNOT, (wire,), (pivot,)) for wire in sorted(first - {pivot})]
            around = gather + fan_out(Kind.X, one, others)
            yield from (*around, Gate(Kind.TOFFOLI, (control, pivot), (one,)), *around)
        parities |= {target: parities[target] ^ first for target in targets}


@bloq_example
def _reduced_small() -> ReducedQROM:
    short = DenseQROM.build_from_data([3, 1, 0, 2], block_size=1)
    table, top_is_0 = Table.from_data([[3, 1, 0, 2, 0, 0, 0, 0]]), Reduction((((0, 2), 0),))
    return ReducedQROM(table=table, block_size=1, reduction=top_is_0, smaller=short)
