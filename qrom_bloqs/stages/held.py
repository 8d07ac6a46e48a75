"""Divide, Flags and Rails: what a clean lookup computes from the address, and holds."""

import abc
import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from qualtran import Bloq, Side, Signature

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, tally, undo
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import GateStage, register
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.stages.products import hold_products, moebius
from qrom_bloqs.stages.select import Select, Walk
from qrom_bloqs.tables import Bits, Table

MAX_COUNTED_TOP = 1 << 17
"""Past this many values, a Divide's CNOTs count as all present. No table with data has so many."""


@attrs.frozen
class GridStage(GateStage):
    """One box of the clean lookup."""

    grid: Grid

    def _signature(self, *names: str, made: str = "", side: Side = Side.THRU) -> Signature:
        """Those of the lookup's registers that have these names and any qubits."""
        grid = self.grid
        registers = {
            "control": register("control", int(grid.is_controlled)),
            "selection": grid.table.selection_registers,
            "target": grid.table.target_registers if grid.has_target else (),
            "quotient": register("quotient", grid.quotient_bits),
            "remainder": register("remainder", grid.remainder_bits),
            "flags": register("flags", grid.num_held_flags),
            "rails": register("rails", grid.num_held_rails),
        }
        ends = [attrs.evolve(r, side=side) for r in registers.get(made, ())]
        return Signature([*(r for name in names for r in registers[name]), *ends])

    def _flags(self, wires: Wires) -> tuple[list[int | None], list[Gate]]:
        """The wire of each product of the column's bits, None for 1; and their gates."""
        root = wires["control"][0] if self.grid.is_controlled else None
        column = self.grid.wires(wires)[2]
        return hold_products(self.grid.cut.columns, column, root, iter(wires.get("flags", ())))

    def _rails(self, wires: Wires) -> tuple[list[int], list[Gate]]:
        """The wire of each rail, by product of w and then by bit of the word; and their gates."""
        grid, spare = self.grid, iter(wires.get("rails", ()))
        word = [wire for r in grid.table.target_registers for wire in wires.get(r.name, [None])]
        w = grid.wires(wires)[0]
        held = [hold_products(grid.cut.spread, w, root, spare) for root in word]
        rails = [rail for same in zip(*(rails for rails, _ in held), strict=True) for rail in same]
        return [r for r in rails if r is not None], [gate for _, gates in held for gate in gates]

    def is_symbolic(self) -> bool:
        return self.grid.is_symbolic() or GateSource.is_symbolic(self)


@attrs.frozen
class Divide(GridStage):
    """XOR the top's quotient and remainder into their registers, by unary iteration over it."""

    address_part = "top"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        return self._signature("selection", "quotient", "remainder")

    @cached_property
    def _walk(self) -> Select:
        top, h = self.grid.cut.divided, self.grid.cut.columns[0]
        widths = self.grid.quotient_bits, self.grid.remainder_bits
        rows = Bits(math.prod(top), sum(widths))
        if rows.rows <= MAX_COUNTED_TOP:
            rows = moebius(top, Table.from_data(np.divmod(np.arange(rows.rows), h), widths).words)
        layout = Layout.build_from_bitsize(top, widths, block_size=1)
        return Select(layout, target_x=rows, walk=Walk.PRODUCT)

    @property
    def num_clean(self) -> Size:
        return self._walk.num_clean

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        inner = iter([*self.grid.wires(wires)[3][::-1], *wires["quotient"], *wires["remainder"]])
        named = {r.name: [next(inner) for _ in range(r.bitsize)] for r in self._walk.signature}
        return self._walk.gates(named, ancillas)

    def gate_counts(self) -> dict[Bloq, Size]:
        return self._walk.gate_counts()


@attrs.frozen
class HeldProducts(GridStage):
    """Compute products into a new register, one Toffoli each, or erase them for none."""

    erase: bool = False

    inverse_field = "erase"

    @abc.abstractmethod
    def _ands(self, wires: Wires) -> list[Gate]:
        """The gates that compute them."""

    @property
    def _side(self) -> Side:
        return Side.LEFT if self.erase else Side.RIGHT

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        ands = self._ands(wires)
        return undo(ands) if self.erase else iter(ands)

    def gate_counts(self) -> dict[Bloq, Size]:
        held = sum(r.bitsize for r in self.signature if r.side is not Side.THRU)
        return tally((Kind.ERASE if self.erase else Kind.AND, held))


@attrs.frozen
class Flags(HeldProducts):
    """The products of the column's bits. Any function of the column is a parity of these."""

    address_part = "column"

    @cached_property
    def signature(self) -> Signature:
        return self._signature("control", "selection", "remainder", made="flags", side=self._side)

    def _ands(self, wires: Wires) -> list[Gate]:
        return self._flags(wires)[1]


@attrs.frozen
class Rails(HeldProducts):
    """Each bit of the target times each product of w's bits, which makes a narrow word wide."""

    address_part = "w"

    @cached_property
    def signature(self) -> Signature:
        return self._signature("selection", "target", made="rails", side=self._side)

    def _ands(self, wires: Wires) -> list[Gate]:
        return self._rails(wires)[1]
