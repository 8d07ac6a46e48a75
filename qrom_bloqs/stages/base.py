"""The contract of a stage, and the registers and symbols that stages share."""

import abc
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, cast

import attrs
from qualtran import AddControlledT, Bloq, CtrlSpec, QAny, Register, Side, Signature
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.drawing import Circle, Text, TextBox, WireSymbol, directional_text_box

from qrom_bloqs.errors import StageError
from qrom_bloqs.gates.kinds import COSTS_TOFFOLI, Gate, Kind, Wires, inverse, tally, undo
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.size_limits import require_few_gates
from qrom_bloqs.sizes import Size, is_symbolic
from qrom_bloqs.stages.layout import Layout

_SUBSCRIPTS = str.maketrans("0123456789k", "₀₁₂₃₄₅₆₇₈₉ₖ")

UNTOUCHED = Text("")
"""The symbol on a register that a stage only passes through."""


def numbered(name: str, index: Size | None) -> str:
    """A stage's name, with its round counted from 1 as in the paper."""
    if index is None:
        return name
    return name + ("k" if is_symbolic(index) else str(index + 1)).translate(_SUBSCRIPTS)


def register(name: str, size: Size) -> list[Register]:
    """A register, or none for no qubits."""
    return [] if size == 0 else [Register(name, QAny(size))]


def made(registers: Iterable[Register]) -> list[Register]:
    """The same registers, for a bloq that allocates them."""
    return [attrs.evolve(own, side=Side.RIGHT) for own in registers]


def box_symbol(bloq: Bloq, reg: Register | None, address: str) -> WireSymbol:
    """A box with the bloq's name on its data, and the part of the address that it reads."""
    if reg is None:
        return Text(str(bloq))
    if reg.name in ("control", "controls"):
        return Circle()
    if reg.name.startswith("selection") and reg.side is Side.THRU:
        return directional_text_box(address, reg.side)
    return directional_text_box(str(bloq), reg.side)


def lookup_symbol(bloq: Bloq, reg: Register | None) -> WireSymbol:
    """The box of a whole lookup, which reads all of x and only borrows the dirty qubits."""
    return TextBox("dirty") if reg and reg.name == "dirty" else box_symbol(bloq, reg, "x")


class Stage(Bloq):
    """One box of a figure. A subclass must give `signature` and `num_toffolis`.

    The rest has safe defaults. A stage that says nothing about its inverse gets Qualtran's
    `Adjoint`, which runs its decomposition backwards.
    """

    label: str = ""
    """The name on the box. By default, that of the class."""

    address_part: ClassVar[str] = "x"
    """What the box shows on the address."""

    inverse_field: ClassVar[str] = ""
    """The boolean field, if there is one, that turns the stage into its inverse."""

    @property
    @abc.abstractmethod
    def num_toffolis(self) -> Size:
        """What the call graph would give, without walking it."""

    @property
    def num_clean(self) -> Size:
        """The ancillas, which are 0 before and after."""
        return 0

    @property
    def is_own_inverse(self) -> bool:
        return False

    @property
    def _is_inverted(self) -> bool:
        return bool(self.inverse_field and getattr(self, self.inverse_field))

    def adjoint(self) -> Bloq:
        if self.inverse_field:
            return attrs.evolve(cast(Any, self), **{self.inverse_field: not self._is_inverted})
        return self if self.is_own_inverse else Bloq.adjoint(self)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return box_symbol(self, reg, self.address_part)

    def __str__(self) -> str:
        return (self.label or type(self).__name__) + "†" * self._is_inverted


class GateStage(GateSource, Stage):
    """A stage that is written as gates. It must give `signature`, `gates` and `gate_counts`."""

    @property
    def num_toffolis(self) -> Size:
        counts = self.gate_counts()
        return sum(counts.get(kind.value, 0) for kind in COSTS_TOFFOLI)


class ReversibleStage(GateStage):
    """A stage that gives its gates and their counts forwards. Its `inverse_field` reverses both."""

    @abc.abstractmethod
    def forward_gates(self, wires: Wires, ancillas: list[int]) -> Iterable[Gate]: ...

    @abc.abstractmethod
    def forward_counts(self) -> Iterable[tuple[Kind, Size]]: ...

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        gates = self.forward_gates(wires, ancillas)
        return undo(gates) if self._is_inverted else iter(gates)

    def gate_counts(self) -> dict[Bloq, Size]:
        counts = self.forward_counts()
        return tally(*((inverse(kind) if self._is_inverted else kind, n) for kind, n in counts))


@attrs.frozen
class LayoutStage(GateStage):
    """A stage on the registers of a table that is cut into blocks."""

    layout: Layout

    address_part: ClassVar[str] = "r"

    def _signature(self, *others: Iterable[Register], targets: bool = True) -> Signature:
        table = self.layout.table
        registers = [*table.selection_registers, *(table.target_registers if targets else ())]
        return Signature([*self._control, *registers, *(r for more in others for r in more)])

    @property
    def _control(self) -> list[Register]:
        return []

    def _require_small_lookup(self, num_blocks: Size) -> None:
        """One Select can be small while the lookup has thousands, so judge by the whole table."""
        self.require_gates()
        table_bits = num_blocks * self.layout.block_size * self.layout.table.word_size
        require_few_gates(f"The lookup of {self.layout.table.num_entries} entries", table_bits // 2)

    def _require_blocks(self) -> None:
        if self.layout.block_size == 1:
            raise StageError(
                f"{type(self).__name__} iterates over r, so it needs block_size of 2 or more."
            )

    def is_symbolic(self) -> bool:
        return self.layout.is_symbolic() or GateSource.is_symbolic(self)


@attrs.frozen
class ControllableStage(LayoutStage):
    """A stage whose unary iteration can take a control qubit, for one more Toffoli."""

    is_controlled: bool = attrs.field(default=False, kw_only=True)

    @property
    def _control(self) -> list[Register]:
        return register("control", int(self.is_controlled))

    @property
    def _free_root(self) -> int:
        """With no control, the top address bit is its own flag and needs no AND."""
        return int(not self.is_controlled)

    def _root(self, wires: Wires) -> int | None:
        return wires["control"][0] if self.is_controlled else None

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        return get_ctrl_system_1bit_cv_from_bloqs(
            self,
            ctrl_spec,
            current_ctrl_bit=1 if self.is_controlled else None,
            bloq_with_ctrl=attrs.evolve(self, is_controlled=True),
            ctrl_reg_name="control",
        )
