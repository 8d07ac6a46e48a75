"""SELECT for a list of Pauli strings, in three ways. docs/design/hamiltonians.md derives them."""

import attrs
import numpy as np
from qualtran import Bloq, BQUInt, QBit, Register
from qualtran.bloqs.multiplexers.select_base import SelectOracle

from qrom_bloqs.applications.base import Application
from qrom_bloqs.applications.hamiltonians.check_select import check_select
from qrom_bloqs.applications.hamiltonians.stages import ApplyStrings, Superpose
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.kinds import Gate, Kind, Wires
from qrom_bloqs.lookups.clean.circuit import around, raise_flags
from qrom_bloqs.lookups.held import HeldLookup
from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.rewired import Flips, Rewired
from qrom_bloqs.verification import Report, VerifyRequest

_NO_QUBITS = np.zeros((2, 0), np.uint8)
_ONE_OR_I = PauliStrings.of(_NO_QUBITS, _NO_QUBITS, np.arange(2))


@attrs.frozen(kw_only=True)
class PauliSelect(Application, SelectOracle):
    """What `best_select` returns: the string at the index in `selection`, applied to `target`.

    Past the last string it applies some Pauli operator with some phase, and leaves nothing behind.
    Its adjoint undoes it there too.

    Attributes:
        strings: What it should apply.
        selection_bitsize: The width of the index.
        iteration_length: What the type of `selection` says, if that is not the number of strings.

    Registers:
        control, selection, target: As in Qualtran's `SelectPauliLCU`.
        dirty: Only with `dirty_register=True`.
    """

    strings: PauliStrings
    selection_bitsize: Size
    iteration_length: Size | None = None

    label = "Select"
    address_part = "index"

    @property
    def control_registers(self) -> tuple[Register, ...]:
        return (
            (Register("control", QBit()),) if self.num_controls == 1 else super().control_registers
        )

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return (
            Register(
                "selection",
                BQUInt(self.selection_bitsize, self.iteration_length or self.strings.count),
            ),
        )

    @property
    def target_registers(self) -> tuple[Register, ...]:
        return tuple(register("target", self.strings.num_qubits))

    def forward_registers(self) -> list[Register]:
        return [*self.selection_registers, *self.target_registers]

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_select(request, self)

    def _apply(self, strings: PauliStrings, index: Register, start: int) -> Bloq:
        """The string whose index stands in a register, from its bit `start` on."""
        stage = ApplyStrings(strings, self.num_controls > 0)
        registers = *register("control", int(stage.is_controlled)), index, *self.target_registers
        first = start if strings.count != 1 else 0
        return Rewired.placed(stage, registers, lambda w: {"selection": w[index.name][first:]})


@attrs.frozen(kw_only=True)
class UnarySelect(PauliSelect):
    """Unary iteration over the strings. It wins where they are few, as in lattice models."""

    def forward_stages(self) -> list[Bloq]:
        unread = self.selection_bitsize - ceil_log2(self.strings.count)
        return [self._apply(self.strings, self.selection_registers[0], unread)]


@attrs.frozen(kw_only=True)
class FactorSelect(PauliSelect):
    """Load the indices of a string's few factors, apply each from its short list, and erase them.

    The loader borrows the system. It has no control, since the factors have.

    Attributes:
        loader: Loads the indices side by side.
        factors: For each index, the strings that it picks from. The last may be phases.
    """

    loader: WordLookup = attrs.field(repr=False)
    factors: tuple[PauliStrings, ...] = attrs.field(repr=False)

    def forward_stages(self) -> list[Bloq]:
        (indices,) = register("indices", self.loader.table.word_size)
        registers = *self.selection_registers, *made([indices]), *_lent(self.loader)
        load = Rewired.placed(self.loader, registers, lambda w: {"target0_": w["indices"]}, "Load")
        starts = np.cumsum([0, *(ceil_log2(own.count) for own in self.factors)]).tolist()
        pairs = zip(self.factors, starts, strict=False)
        return [load, *(self._apply(own, indices, start) for own, start in pairs), load.adjoint()]


@attrs.frozen(kw_only=True)
class MaskSelect(PauliSelect):
    """Look the X gates up into the system, and then the Z gates, between Hadamards.

    A qubit `sign` at |1⟩ joins the second lookup. Where a phase is imaginary, a qubit `odd` is
    loaded by the first lookup, gets an S, and is cleared by the second.

    Attributes:
        x_lookup, z_lookup: The lookups, or None for one that would do nothing.
        has_sign, has_odd: Whether there are those two qubits.
        shares_flags: Whether both are `CleanQROM`s on one grid, whose flags are raised only once.
    """

    x_lookup: WordLookup | None = attrs.field(repr=False)
    z_lookup: WordLookup | None = attrs.field(repr=False)
    has_sign: bool
    has_odd: bool
    shares_flags: bool = False

    def forward_stages(self) -> list[Bloq]:
        x, z = (
            own and own.as_part(min(self.num_controls, 1)) for own in (self.x_lookup, self.z_lookup)
        )
        sign, odd = register("sign", int(self.has_sign)), register("odd", int(self.has_odd))
        stages = [] if x is None else [self._into(x, [*self.target_registers, *odd], "X mask")]
        if odd:
            phase = ApplyStrings(_ONE_OR_I)
            stages.append(Rewired.placed(phase, odd, lambda w: {"selection": w["odd"]}, "S"))
        if z is not None:
            flip = [_flip(own) for own in sign]
            masked = self._into(z, [*self.target_registers, *sign, *odd], "Z mask")
            stages += around([*flip, Superpose((*self.target_registers, *sign))], [masked])
        return [*around(raise_flags(x.grid), stages)] if x and self.shares_flags else stages

    def _into(self, lookup: WordLookup, word: list[Register], label: str) -> Bloq:
        part = HeldLookup.on(lookup.grid, lookup.table) if self.shares_flags else lookup
        others = (own for own in part.signature if own.name != "target0_")

        def choose(wires: Wires) -> Wires:
            return {"target0_": [wire for own in word for wire in wires[own.name]]}

        return Rewired.placed(part, [*others, *word], choose, label)


@attrs.frozen
class SelectOnZero(Row):
    """A SELECT with one control, which is active at 0."""

    select: PauliSelect

    label = "Select"

    def forward_registers(self) -> list[Register]:
        return list(self.select.signature)

    def forward_stages(self) -> list[Bloq]:
        return [flip := _flip(*self.select.control_registers), self.select, flip]


def _lent(lookup: WordLookup) -> list[Register]:
    return register("dirty", lookup.num_dirty)


def _flip(qubit: Register) -> Bloq:
    return Flips((qubit,), (Gate(Kind.X, (), (0,)),), "X")
