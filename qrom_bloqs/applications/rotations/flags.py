"""The ANDs (flags) of the qubits that are already prepared, which later levels' lookups share."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, Register, Side, Signature, SoquetT
from qualtran.drawing import WireSymbol

from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.core.row import Row
from qrom_bloqs.core.wiring import add_by_name, join, split
from qrom_bloqs.gates.kinds import Gate, Kind, Wires
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import UNTOUCHED, ReversibleStage, made, register


@attrs.frozen
class MoreFlags(ReversibleStage):
    """From the flags of the first `start` qubits, compute those that the first `stop` add."""

    frame: Frame
    start: int
    stop: int
    erase: bool = False

    label = "And"
    inverse_field = "erase"

    @property
    def sizes(self) -> tuple[int, int]:
        old = self.frame.num_flags(self.start)
        return old, self.frame.num_flags(self.stop) - old

    @cached_property
    def signature(self) -> Signature:
        old, new = self.sizes
        registers = *register("flags", old), *made(register("more_flags", new))
        signature = Signature([*self.frame.address_registers, *registers])
        return signature.adjoint() if self.erase else signature

    def forward_gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        return itertools.chain(*self.frame.flags(wires, self.stop)[1][self.start :])

    def forward_counts(self) -> list[tuple[Kind, Size]]:
        clamped = sum(self.frame.is_clamped(d + 1) for d in range(self.start, self.stop))
        negated = 0 if self.frame.is_controlled else clamped
        counts = [(Kind.AND, self.sizes[1] - negated), (Kind.AND_NOT, negated)]
        return [*counts, (Kind.CNOT, 2 * (clamped - negated))]


@attrs.frozen
class ExtendFlags(Row):
    """`MoreFlags`, with the old flags and the new on one wire."""

    more: MoreFlags

    label = "Flags"

    def forward_registers(self) -> list[Register]:
        old, new = self.more.sizes
        before = [attrs.evolve(r, side=Side.LEFT) for r in register("flags", old)]
        return [*self.more.frame.address_registers, *before, *made(register("flags", old + new))]

    def forward_stages(self) -> list[Bloq]:
        return [self.more]

    @property
    def num_clean(self) -> Size:
        return 0

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if self.inverse:
            soqs["flags"], soqs["more_flags"] = split(bb, soqs["flags"], self.more.sizes)
        add_by_name(bb, self.stages[0], soqs)
        if not self.inverse:
            soqs["flags"] = join(bb, soqs.get("flags"), soqs.pop("more_flags"), self.more.sizes)
        return {name: soq for name, soq in soqs.items() if soq is not None}

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return UNTOUCHED if reg and reg.name == "target" else super().wire_symbol(reg, idx)


def change_flags(frame: Frame, start: int, stop: int) -> list[Bloq]:
    """The stage, if it takes one, from the flags of `start` qubits to those of `stop`."""
    more = MoreFlags(frame, min(start, stop), max(start, stop))
    return [ExtendFlags(more, inverse=stop < start)] if more.sizes[1] else []
