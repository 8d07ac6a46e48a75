"""Several controls, joined into one for a whole lookup."""

from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Register, Side, Signature
from qualtran.drawing import WireSymbol, directional_text_box

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, tally
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import GateStage, register


@attrs.frozen
class AndControls(GateStage):
    """Compute `control`, the AND of all `controls`, or erase it.

    Qualtran's `MultiAnd` has a wire for each qubit, so it cannot be added with a symbolic size.
    """

    num_controls: Size
    erase: bool = False

    label = "And"
    inverse_field = "erase"

    @cached_property
    def signature(self) -> Signature:
        side = Side.LEFT if self.erase else Side.RIGHT
        made = [*register("partial_ands", self.num_controls - 2), *register("control", 1)]
        controls = register("controls", self.num_controls)
        return Signature([*controls, *(attrs.evolve(r, side=side) for r in made)])

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        first, *others = wires["controls"]
        chain = [first, *wires.get("partial_ands", []), *wires["control"]]
        kind = Kind.ERASE if self.erase else Kind.AND
        gates = [Gate(kind, (chain[i], other), (chain[i + 1],)) for i, other in enumerate(others)]
        return reversed(gates) if self.erase else iter(gates)

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.ERASE if self.erase else Kind.AND, self.num_controls - 1))

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is not None and reg.side is not Side.THRU:
            return directional_text_box("∧", reg.side)
        return super().wire_symbol(reg, idx)
