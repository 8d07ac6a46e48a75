"""Stages on single qubits of a lookup's registers, which are numbered through in their order."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
from qualtran import (
    Bloq,
    BloqBuilder,
    DecomposeTypeError,
    Register,
    Side,
    Signature,
    Soquet,
    SoquetT,
)
from qualtran.drawing import Circle, TextBox, WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.costs import priced
from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.to_bloqs import join_bits, number_wires, split_bits
from qrom_bloqs.sizes import Size, plain
from qrom_bloqs.stages.base import UNTOUCHED, GateStage, Stage, box_symbol


@attrs.frozen
class Rewired(Stage):
    """A smaller bloq, such as a lookup, on chosen qubits of a larger bloq's registers.

    A qubit is allocated when it is first needed, and freed if no register is left to hold it.

    Attributes:
        lookup: The smaller bloq. It borrows nothing from outside.
        registers: The registers of the larger bloq.
        qubits: The qubits of `lookup`'s registers in order, or None if sizes are symbolic.
        num_spare: Clean qubits to allocate, which are numbered after the registers.
        label: The name of the box.
    """

    lookup: Bloq
    registers: tuple[Register, ...] = attrs.field(repr=False)
    qubits: tuple[range, ...] | None = attrs.field(repr=False)
    num_spare: Size = 0
    label: str = ""

    @classmethod
    def by_name(
        cls,
        lookup: Bloq,
        registers: tuple[Register, ...],
        wires: Wires | None = None,
        label: str = "",
        **fields: Any,
    ) -> Self:
        """Each of `lookup`'s registers is on the first `wires` of its name, by default ours."""
        if any(register.is_symbolic() for register in (*registers, *lookup.signature)):
            return cls(lookup, registers, None, label=label, **fields)
        named = {**number_wires(registers, 0)[0], **(wires or {})}
        qubits = (wire for r in lookup.signature for wire in named[r.name][: r.total_bits()])
        runs = tuple(range(q, q + 1) for q in qubits)
        return cls(lookup, registers, runs, label=label, **fields)

    @classmethod
    def placed(
        cls,
        lookup: Bloq,
        registers: Iterable[Register],
        choose: Callable[[Wires], Wires] | None,
        label: str = "",
        **fields: Any,
    ) -> Self:
        """`by_name`, on the wires that `choose` picks from ours. With symbols it is not called."""
        registers = tuple(registers)
        if choose is None or any(r.is_symbolic() for r in (*registers, *lookup.signature)):
            return cls(lookup, registers, None, label=label, **fields)
        return cls.by_name(
            lookup, registers, choose(number_wires(registers, 0)[0]), label, **fields
        )

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.registers)

    @property
    def num_toffolis(self) -> Size:
        return priced(self.lookup).num_toffolis

    @property
    def num_clean(self) -> Size:
        return plain(self.num_spare + priced(self.lookup).num_clean)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if self.qubits is None:
            raise DecomposeTypeError(f"{self} has symbolic sizes, so its qubits have no numbers.")
        outer, spare = number_wires(self.registers, self.num_spare)
        numbers = itertools.chain(*self.qubits)
        inner = {
            r.name: [*itertools.islice(numbers, r.total_bits())] for r in self.lookup.signature
        }
        live: dict[int, Soquet] = {}

        def put(registers: Iterable[Register], wires: Wires, soqs: dict[str, SoquetT]) -> None:
            for r in registers:
                live.update(zip(wires[r.name], split_bits(bb, r, soqs[r.name]), strict=True))

        def take(registers: Iterable[Register], wires: Wires) -> dict[str, SoquetT]:
            def qubit(wire: int) -> Soquet:
                return live.pop(wire) if wire in live else bb.allocate()

            return {r.name: join_bits(bb, r, [*map(qubit, wires[r.name])]) for r in registers}

        put(self.signature.lefts(), outer, soqs)
        if spare:
            live.update(zip(spare, bb.split(bb.allocate(len(spare))), strict=True))
        outputs = bb.add_d(self.lookup, **take(self.lookup.signature.lefts(), inner))
        put(self.lookup.signature.rights(), inner, outputs)
        outputs = take(self.signature.rights(), outer)
        if live:
            bb.free(bb.join([live[wire] for wire in sorted(live)]))
        return outputs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.lookup: 1}

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(sum(r.total_bits() for r in self.registers) + self.num_clean)
        return NotImplemented

    def adjoint(self) -> Bloq:
        registers = tuple(register.adjoint() for register in self.registers)
        return attrs.evolve(self, lookup=self.lookup.adjoint(), registers=registers)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is not None and reg.side is Side.THRU and self.qubits is not None:
            own = number_wires(self.registers, 0)[0][reg.name]
            if set(own).isdisjoint(itertools.chain(*self.qubits)):
                return UNTOUCHED
        return super().wire_symbol(reg, idx)

    def __str__(self) -> str:
        if not self.label:
            return str(self.lookup)
        return self.label + "†" * any(r.side is Side.LEFT for r in self.registers)


@attrs.frozen
class Narrowed(Rewired):
    """A `Rewired` that does not read the whole address. Its box shows there what it `reads`."""

    reads: str = attrs.field(kw_only=True)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return box_symbol(self, reg, self.reads)


@attrs.frozen
class Lent(Rewired):
    """A bloq whose `dirty` register is filled from other registers, which come last."""

    @classmethod
    def of(cls, borrower: Bloq, lenders: Sequence[Register]) -> Self:
        registers = *(r for r in borrower.signature if r.name != "dirty"), *lenders
        return cls.placed(
            borrower,
            registers,
            lambda wires: {"dirty": [w for r in lenders for w in wires[r.name]]},
        )

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None or reg.name != "dirty" and reg in self.lookup.signature:
            return self.lookup.wire_symbol(reg, idx)
        return TextBox("dirty")


@attrs.frozen(cache_hash=True)
class Flips(GateStage):
    """X, CNOT and Toffoli gates that together are their own inverse."""

    registers: tuple[Register, ...] = attrs.field(repr=False)
    run: tuple[Gate, ...] = attrs.field(repr=False)
    label: str = attrs.field()

    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.registers)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        wire = [wire for register in self.registers for wire in wires[register.name]].__getitem__
        for gate in self.run:
            yield Gate(gate.kind, tuple(map(wire, gate.controls)), tuple(map(wire, gate.targets)))

    def gate_counts(self) -> dict[Bloq, Size]:
        return Counter(gate.kind.value for gate in self.run for _ in gate.targets)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return super().wire_symbol(reg, idx)
        own = set(number_wires(self.registers, 0)[0][reg.name])
        if any(own.intersection(gate.targets) for gate in self.run):
            return box_symbol(self, reg, self.label)
        is_read = any(own.intersection(gate.controls) for gate in self.run)
        return super().wire_symbol(reg, idx) if is_read else UNTOUCHED


class FlipsIfOff(Flips):
    """`Flips` that change something only where the control is off, and so show an open circle."""

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        symbol = super().wire_symbol(reg, idx)
        return Circle(filled=False) if isinstance(symbol, Circle) else symbol
