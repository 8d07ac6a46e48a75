"""The stages of a solved lookup, which turn its `Solution` into gates."""

import abc
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

import attrs
from qualtran import Bloq, Register, Side, Signature
from qualtran.drawing import WireSymbol, directional_text_box

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, tally, undo
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.solved.parities import Product
from qrom_bloqs.lookups.solved.solution import Solution, Step
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import LayoutStage, register
from qrom_bloqs.stages.layout import address_wires
from qrom_bloqs.stages.transversal import outcome_register
from qrom_bloqs.tables.bits import ones

Places: TypeAlias = Mapping[int, int]
"""The wire of each qubit of a solution."""


@attrs.frozen
class _SolvedStage(LayoutStage):
    """A stage whose counts are those of its gates, since it always has them."""

    solution: Solution

    address_part = "x"

    @abc.abstractmethod
    def _gates(self, places: Places, wires: Wires) -> Iterator[Gate]: ...

    def _places(self, wires: Wires) -> Places:
        solution = self.solution
        places = dict(enumerate(wires.get("control", [])))
        places |= enumerate(reversed(address_wires(self.layout.table, wires)), 1)
        places |= zip(solution.targets, self.layout.target_wires(wires), strict=True)
        places |= zip(solution.clean_helpers, wires.get("helpers", []), strict=True)
        return places | {guest: places[host] for guest, host in solution.hosts.items()}

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        run = self._gates(self._places(wires), wires)
        return undo(run) if self._is_inverted else run

    @cached_property
    def _counts(self) -> Counter[Kind]:
        return Counter(gate.kind for gate in self.gates(*number_wires(self.signature, 0)))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally(*self._counts.items())

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg and reg.name in ("helpers", "outcome"):
            return directional_text_box(reg.name, reg.side)
        return super().wire_symbol(reg, idx)

    def _registers(self, targets: Side, helpers: Side) -> list[Register]:
        table, count = self.layout.table, len(self.solution.clean_helpers)
        return [
            *register("control", int(self.solution.is_controlled)),
            *table.selection_registers,
            *(attrs.evolve(target, side=targets) for target in table.target_registers),
            *(attrs.evolve(held, side=helpers) for held in register("helpers", count)),
        ]


@attrs.frozen
class Products(_SolvedStage):
    """All steps of a solution. They leave a parity of the word in each target, and the helpers."""

    makes_targets: bool
    backwards: bool = False

    inverse_field = "backwards"

    @cached_property
    def signature(self) -> Signature:
        targets = Side.RIGHT if self.makes_targets else Side.THRU
        forwards = Signature(self._registers(targets, Side.RIGHT))
        return forwards.adjoint() if self.backwards else forwards

    def _gates(self, places: Places, wires: Wires) -> Iterator[Gate]:
        helpers = self.solution.helpers
        for step in self.solution.steps:
            if step.guest is not None:
                yield from _on_factors(Kind.ERASE, helpers[step.guest], places, step.guest)
            is_zero = self.makes_targets or step.qubit in helpers
            for i, product in enumerate(step.products):
                kind = Kind.AND if is_zero and i == 0 else Kind.TOFFOLI
                yield from _on_factors(kind, product, places, step.qubit)
            yield from _add_linear(step, places)


@attrs.frozen
class Helpers(_SolvedStage):
    """Compute the helpers in clean qubits from the address and the loaded target, or erase them."""

    erase: bool = False

    inverse_field = "erase"

    @cached_property
    def signature(self) -> Signature:
        return Signature(self._registers(Side.THRU, Side.LEFT if self.erase else Side.RIGHT))

    def _gates(self, places: Places, wires: Wires) -> Iterator[Gate]:
        for helper in self.solution.clean_helpers:
            yield from _on_factors(Kind.AND, self.solution.helpers[helper], places, helper)


@attrs.frozen
class MixWord(_SolvedStage):
    """The CNOTs that turn the target's parities into the word."""

    backwards: bool = False

    label = "Mix"
    inverse_field = "backwards"

    @cached_property
    def signature(self) -> Signature:
        return Signature(self.layout.table.target_registers)

    def _places(self, wires: Wires) -> Places:
        return dict(zip(self.solution.targets, self.layout.target_wires(wires), strict=True))

    def _gates(self, places: Places, wires: Wires) -> Iterator[Gate]:
        for qubit, others in self.solution.mix:
            yield from _add_parity(others, places, qubit)


@attrs.frozen
class Unwind(_SolvedStage):
    """Undo the steps, last first, by measurement. Only recomputing a guest takes a Toffoli.

    Measuring a sum of products in the X basis may leave it as a sign, which a CZ for each removes.
    """

    @cached_property
    def signature(self) -> Signature:
        outcome = outcome_register(self.solution.word_bits, Side.RIGHT)
        return Signature([*self._registers(Side.LEFT, Side.LEFT), outcome])

    def _gates(self, places: Places, wires: Wires) -> Iterator[Gate]:
        helpers = self.solution.helpers
        outcomes = dict(zip(self.solution.targets, wires["outcome"], strict=True))
        for step in reversed(self.solution.steps):
            if step.qubit in helpers:
                yield from _on_factors(Kind.ERASE, helpers[step.qubit], places, step.qubit)
                continue
            yield from _add_linear(step, places)
            yield Gate(Kind.MEASURE_X, (places[step.qubit],), (outcomes[step.qubit],))
            for product in step.products:
                gather, (f, g) = _gather(product, places)
                yield from (*gather, Gate(Kind.CZ, (f,), (g,), (outcomes[step.qubit],)))
                yield from reversed(gather)
            if step.guest is not None:
                yield from _on_factors(Kind.AND, helpers[step.guest], places, step.guest)


def _on_factors(kind: Kind, product: Product, places: Places, qubit: int) -> list[Gate]:
    gather, factors = _gather(product, places)
    return [*gather, Gate(kind, factors, (places[qubit],)), *reversed(gather)]


def _gather(product: Product, places: Places) -> tuple[list[Gate], tuple[int, int]]:
    """The CNOTs that put each factor on one of its own qubits, and the wires of those two."""
    f, g = product if product[0] & ~product[1] else product[::-1]
    first, second = (f & ~g).bit_length() - 1, g.bit_length() - 1
    gates = _add_parity(f ^ 1 << first, places, first)
    gates += _add_parity(g ^ 1 << second, places, second)
    return gates, (places[first], places[second])


def _add_parity(mask: int, places: Places, qubit: int) -> list[Gate]:
    return [Gate(Kind.CNOT, (places[source],), (places[qubit],)) for source in ones(mask)]


def _add_linear(step: Step, places: Places) -> list[Gate]:
    flip = [Gate(Kind.X, (), (places[step.qubit],))] * step.constant
    return _add_parity(step.linear, places, step.qubit) + flip
