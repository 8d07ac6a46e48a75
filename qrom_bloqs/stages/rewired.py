"""Stages on single qubits of a lookup's registers, which are numbered through in their order."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, Register, Signature, SoquetT
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.gates.to_bloqs import join_bits, split_bits
from qrom_bloqs.sizes import Size, plain
from qrom_bloqs.stages.base import box_symbol


@attrs.frozen
class Rewired(Bloq):
    """A smaller lookup, on some of the qubits.

    Attributes:
        lookup: The smaller one. It borrows nothing from outside.
        registers: Those of the larger one.
        qubits: The qubits of `lookup`'s registers in order, or None if sizes are symbolic.
        num_spare: Clean qubits to allocate, which are numbered after the registers.
        label: The name of the box.
    """

    lookup: Bloq
    registers: tuple[Register, ...] = attrs.field(repr=False)
    qubits: tuple[range, ...] | None = attrs.field(repr=False)
    num_spare: Size = 0
    label: str = ""

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.registers)

    @property
    def num_clean(self) -> Size:
        return plain(self.num_spare + self.lookup.num_clean)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if self.qubits is None:
            raise DecomposeTypeError(f"{self} has symbolic sizes, so its qubits have no numbers.")
        bits = [bit for r in self.registers for bit in split_bits(bb, r, soqs[r.name])]
        bits += list(bb.split(bb.allocate(self.num_spare))) if self.num_spare else []
        numbers = (number for span in self.qubits for number in span)
        used = {r: [next(numbers) for _ in range(r.total_bits())] for r in self.lookup.signature}
        inputs = {r.name: join_bits(bb, r, [bits[i] for i in own]) for r, own in used.items()}
        outputs = bb.add_d(self.lookup, **inputs)
        for register, own in used.items():
            for i, bit in zip(own, split_bits(bb, register, outputs[register.name]), strict=True):
                bits[i] = bit
        for register in self.registers:
            own_bits, bits = bits[: register.total_bits()], bits[register.total_bits() :]
            soqs[register.name] = join_bits(bb, register, own_bits)
        if bits:
            bb.free(bb.join(bits))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.lookup: 1}

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(sum(r.total_bits() for r in self.registers) + self.num_clean)
        return NotImplemented

    def adjoint(self) -> Bloq:
        return self

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return box_symbol(self, reg, "x")

    def __str__(self) -> str:
        return self.label or str(self.lookup)


@attrs.frozen(cache_hash=True)
class Flips(GateSource):
    """X and CNOT gates that commute."""

    registers: tuple[Register, ...] = attrs.field(repr=False)
    run: tuple[Gate, ...] = attrs.field(repr=False)
    label: str

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.registers)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        wire = [wire for register in self.registers for wire in wires[register.name]].__getitem__
        for gate in self.run:
            yield Gate(gate.kind, tuple(map(wire, gate.controls)), tuple(map(wire, gate.targets)))

    def gate_counts(self) -> dict[Bloq, Size]:
        return Counter(gate.kind.value for gate in self.run for _ in gate.targets)

    def adjoint(self) -> Bloq:
        return self

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return box_symbol(self, reg, self.label)

    def __str__(self) -> str:
        return self.label
