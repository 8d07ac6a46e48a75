"""Stages that apply one gate to every bit of the word."""

from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Register, Side, Signature
from qualtran.bloqs.basic_gates import Discard

from qrom_bloqs.gates.classical import Outcome
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, tally
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import LayoutStage, register


def outcome_register(size: Size, side: Side = Side.THRU) -> Register:
    """The classical register that holds the result of measuring a word."""
    return Register("outcome", Outcome(size), side=side)


@attrs.frozen
class Hadamards(LayoutStage):
    """A Hadamard on each target qubit."""

    label = "H"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.layout.table.target_registers)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        yield Gate(Kind.H, (), tuple(self.layout.target_wires(wires)))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.H, self.layout.table.word_size))


@attrs.frozen
class XorCache(LayoutStage):
    """XOR the cache into the word."""

    label = "Xor"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        table = self.layout.table
        return Signature([*table.target_registers, *register("cache", table.word_size)])

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        for source, target in zip(wires["cache"], self.layout.target_wires(wires), strict=True):
            yield Gate(Kind.CNOT, (source,), (target,))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.CNOT, self.layout.table.word_size))


@attrs.frozen
class Measure(LayoutStage):
    """Measure each target qubit in the X basis, which frees it."""

    label = "Measure X"

    @cached_property
    def signature(self) -> Signature:
        table = self.layout.table
        targets = [attrs.evolve(target, side=Side.LEFT) for target in table.target_registers]
        return Signature([*targets, outcome_register(table.word_size, Side.RIGHT)])

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        for qubit, outcome in zip(self.layout.target_wires(wires), wires["outcome"], strict=True):
            yield Gate(Kind.MEASURE_X, (qubit,), (outcome,))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.MEASURE_X, self.layout.table.word_size))


@attrs.frozen
class Forget(LayoutStage):
    """Discard the outcome."""

    label = "discard"

    @cached_property
    def signature(self) -> Signature:
        return Signature([outcome_register(self.layout.table.word_size, Side.LEFT)])

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        return iter(())

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Discard(), self.layout.table.word_size))
