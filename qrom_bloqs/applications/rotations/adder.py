"""A rotation by an angle that a register holds, through a phase gradient.

References:
    Qualtran's `AddIntoPhaseGrad`, for the count of b − 2 Toffolis.
"""

from functools import cached_property

import attrs
from qualtran import Bloq, Register, Signature
from qualtran.bloqs.basic_gates import Hadamard, SGate, XGate, ZGate
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages.adder import add
from qrom_bloqs.stages.base import ReversibleStage, register


@attrs.frozen
class Turn(Row):
    """The change of basis after which a rotation about x or y is one about z.

    For y, the phases e^(iφ) on |0⟩ and e^(−iφ) on |1⟩ then turn |0⟩ towards |1⟩ by φ.
    """

    axis: str = "y"

    num_toffolis = 0
    num_clean = 0

    def forward_registers(self) -> list[Register]:
        return list(Hadamard().signature)

    def forward_stages(self) -> list[Bloq]:
        return [SGate(), Hadamard()] if self.axis == "y" else [Hadamard()]


@attrs.frozen
class CliffordTurn(Turn):
    """The whole rotation about y that turns |0⟩ towards |1⟩ by so many `eighths` of a turn."""

    eighths: int = attrs.field(kw_only=True)

    label = "Ry"

    def forward_stages(self) -> list[Bloq]:
        quarters, odd = divmod(self.eighths, 2)
        return [ZGate(), Hadamard()] * odd + [ZGate(), XGate()] * quarters


@attrs.frozen
class AddAngle(ReversibleStage):
    """Add the angle into the gradient, which gives it as a phase. Subtract it if `sign` is set.

    The gradient's top qubit is |−⟩. So what would be added to it is applied as a Z, and its carry
    as CZs, with no Toffoli.

    Attributes:
        width: The bits of the angle.
        lowest: The gradient's bit to which the angle's lowest is added.
        phase_bitsize: The bits of the gradient.
        has_sign: Whether there is a register `sign`.
        subtract: Whether it is the inverse.
    """

    width: Size
    lowest: Size
    phase_bitsize: Size
    has_sign: bool
    subtract: bool = False

    label = "Add"
    inverse_field = "subtract"

    @cached_property
    def signature(self) -> Signature:
        sign, angle = register("sign", int(self.has_sign)), register("angle", self.width)
        return Signature([*sign, *angle, *register("phase_gradient", self.phase_bitsize)])

    @property
    def _columns(self) -> Size:
        """The gradient's bits that may change."""
        return self.phase_bitsize - self.lowest - 1

    @property
    def num_clean(self) -> Size:
        return _at_least_0(self._columns - 1)

    def forward_gates(self, wires: Wires, ancillas: list[int]) -> list[Gate]:
        angle, total = wires["angle"][::-1], wires["phase_gradient"][::-1][self.lowest : -1]
        # Adding to the complement subtracts.
        complement = fan_out(Kind.X, wires["sign"][0], total) if self.has_sign else []
        gates = [*complement, *add(angle, total, ancillas, carry_as_sign=True), *complement]
        return gates + fan_out(Kind.Z, None, angle[len(total) :])

    def forward_counts(self) -> list[tuple[Kind, Size]]:
        columns, carries = self._columns, self.num_clean
        has_top = int(self.width == columns + 1)
        added = self.width - has_top
        last_is_full = int(added == columns and carries != 0)
        full = _at_least_0(added - 1) - last_is_full  # the other columns with a bit and a carry
        return [
            (Kind.AND, carries),
            (Kind.ERASE, carries),
            (Kind.CNOT, added + carries + 10 * full + 2 * columns * int(self.has_sign)),
            (Kind.CZ, int(columns != 0) + 2 * last_is_full),
            (Kind.Z, has_top),
        ]


def _at_least_0(size: Size) -> Size:
    """A symbolic gradient is taken to have three bits or more."""
    return size if is_symbolic(size) else largest(size, 0)
