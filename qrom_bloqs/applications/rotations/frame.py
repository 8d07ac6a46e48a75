"""The registers of a rotation or a state preparation, and which wires hold its flags."""

import attrs
from qualtran import QBit, Register

from qrom_bloqs.gates.kinds import Gate, Kind, Wires
from qrom_bloqs.sizes import Size, ceil_div, ceil_log2
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.layout import address_wires
from qrom_bloqs.stages.products import bitsize_of
from qrom_bloqs.tables import Table


@attrs.frozen
class Frame:
    """A register with the values 0 to `length` − 1, whose qubits are turned from the top down.

    Attributes:
        length: N, at least 2.
        num_qubits: The register's width. Its qubits above the last ⌈log N⌉ are never turned.
        phase_bitsize: b, the gradient's width.
        is_controlled: Whether the levels have a control.
        every_input: Whether the levels must be unitary on the values past the end too.
        name: The register's name.
    """

    length: Size
    num_qubits: Size
    phase_bitsize: Size
    is_controlled: bool = False
    every_input: bool = True
    name: str = "target_state"

    @property
    def axis(self) -> str | None:
        """The axis of the rotations."""
        return "y"

    @property
    def depth(self) -> Size:
        """The qubits that are turned. A level with this index gives the phases."""
        return ceil_log2(self.length)

    def num_prefixes(self, depth: int) -> int:
        """How many values of the first so many qubits lead to an amplitude."""
        return ceil_div(self.length, 1 << self.depth - depth)

    @property
    def address_registers(self) -> list[Register]:
        control = register("control", int(self.is_controlled))
        return [*control, *self.own_registers]

    @property
    def own_registers(self) -> list[Register]:
        return register(self.name, self.num_qubits)

    @property
    def turned_register(self) -> Register:
        return self.own_registers[-1]

    @property
    def gradient_registers(self) -> list[Register]:
        return register("phase_gradient", self.phase_bitsize)

    def qubits(self, wires: Wires) -> list[int]:
        """The wires that are turned, in their order."""
        return wires[self.name][-self.depth :]

    def turned_wire(self, wires: Wires, index: int) -> list[int]:
        """The wire of qubit `index`, from those of `turned_register`."""
        return [self.qubits(wires)[index]]

    def unread(self, wires: Wires, index: int) -> list[int]:
        """The register's wires that a level's lookup does not read, and so may borrow."""
        prefix = self.qubits(wires)[:index]
        return [wire for r in self.own_registers for wire in wires[r.name] if wire not in prefix]

    def num_unread(self, index: int) -> int:
        return self.num_qubits - index

    def is_clamped(self, depth: int) -> bool:
        """Whether the last qubit of a prefix of this depth can lead past the end."""
        return self.every_input and self.num_prefixes(depth) % 2 == 1

    def num_flags(self, depth: int) -> int:
        """The qubits that hold the flags of the first so many qubits."""
        bare = 0 if self.is_controlled else sum(not self.is_clamped(d + 1) for d in range(depth))
        return self.num_prefixes(depth) - 1 - bare

    def flags(self, wires: Wires, depth: int) -> tuple[list[int | None], list[list[Gate]]]:
        """For each prefix, the wire with the product of its set bits; and the gates of each qubit.

        A bit that would lead past the last prefix counts as 0. So on every input the flags are
        those of some prefix, and an erasure under them cancels its loader.
        """
        root = wires["control"][0] if self.is_controlled else None
        flags, steps = [root], []
        spare = iter([*wires.get("flags", ()), *wires.get("more_flags", ())])
        for known, qubit in enumerate(self.qubits(wires)[:depth]):
            last = flags[-1] if self.is_clamped(known + 1) else None
            bit = qubit if root is None and last is None else next(spare)
            gates, longer = _first_flag(qubit, root, last, bit), [root, bit]
            for flag in flags[1:]:
                longer.append(flag)
                if flag is not None and len(longer) < self.num_prefixes(known + 1):
                    longer.append(product := next(spare))
                    gates.append(Gate(Kind.AND, (flag, bit), (product,)))
            flags = longer
            steps.append(gates)
        return flags, steps


@attrs.frozen(kw_only=True)
class TableFrame(Frame):
    """The address registers of a table, and then a qubit `target` if there is an axis.

    So a multiplexed rotation is the last level of a state on these qubits, and a diagonal is the
    level of its phases.
    """

    table: Table
    axis: str | None = attrs.field()

    @classmethod
    def of(
        cls, table: Table, entries: Size, phase_bitsize: Size, is_controlled: bool, axis: str | None
    ) -> "TableFrame":
        targets = int(axis is not None)
        width = sum(r.bitsize for r in table.selection_registers) + targets
        sizes = entries * 2**targets, width, phase_bitsize, is_controlled
        return cls(*sizes, table=table.without_data(), axis=axis)

    @property
    def address_bits(self) -> Size:
        return bitsize_of(self.table.shape)

    @property
    def depth(self) -> Size:
        return self.address_bits + int(self.axis is not None)

    @property
    def own_registers(self) -> list[Register]:
        target = [] if self.axis is None else [Register("target", QBit())]
        return [*self.table.selection_registers, *target]

    def qubits(self, wires: Wires) -> list[int]:
        return [*reversed(address_wires(self.table, wires)), *wires.get("target", ())]

    def turned_wire(self, wires: Wires, index: int) -> list[int]:
        return wires["target"]


def _first_flag(qubit: int, root: int | None, last: int | None, flag: int) -> list[Gate]:
    """The flag of a qubit alone: it is set, the root is set, and `last` is not."""
    if root is None:
        return [] if last is None else [Gate(Kind.AND_NOT, (qubit, last), (flag,))]
    without_last = [] if last is None else [Gate(Kind.CNOT, (last,), (root,))]
    return [*without_last, Gate(Kind.AND, (qubit, root), (flag,)), *without_last]
