"""The cheapest SELECT of some strings within a budget."""

from collections.abc import Iterator
from functools import cached_property, partial

import attrs
import numpy as np
import sympy

from qrom_bloqs.applications.hamiltonians.factors import Factoring, factorings
from qrom_bloqs.applications.hamiltonians.select import (
    FactorSelect,
    MaskSelect,
    PauliSelect,
    UnarySelect,
)
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.applications.job import Budgets, best_loader, best_lookup, rank
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.held.choices import shared_grid
from qrom_bloqs.sizes import Size, ceil_log2
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.tables import Bits, Table


@attrs.frozen(eq=False)
class SelectPlanner:
    """Plans SELECT for one list of strings, in any number of budgets.

    Attributes:
        strings: The list.
        every_address: Whether it must leave nothing behind past the last string too.
    """

    strings: PauliStrings
    every_address: bool = True

    def plan(self, bitsize: int, budgets: Budgets, sizes_only: bool = False) -> PauliSelect | None:
        """The cheapest way that fits. With `sizes_only` its lookups have no data, to save time."""
        ways = self._ways(bitsize, budgets, sizes_only)
        fitting = (way for way in ways if budgets.clean is None or way.num_clean <= budgets.clean)
        return min(fitting, key=rank, default=None)

    def in_symbols(self, bitsize: Size, num_controls: int) -> PauliSelect:
        """Masks under M shared flags, with both extra qubits."""
        count, n = self.strings.count, self.strings.num_qubits
        tables = (Table.from_bitsize(count, width, (), bitsize) for width in (n + 1, n + 2))
        x, z = (CleanQROM(table=table, block_size=sympy.Symbol("M")) for table in tables)
        return self._masked(bitsize, num_controls)(x_lookup=x, z_lookup=z, shares_flags=True)

    def _ways(self, bitsize: int, budgets: Budgets, sizes_only: bool) -> Iterator[PauliSelect]:
        fields: dict = {"strings": self.strings, "selection_bitsize": bitsize}
        yield (unary := UnarySelect(**fields, num_controls=budgets.num_controls))
        if self.strings.count == 1:
            return

        def table(words: Bits) -> Table:
            sizes = Table.from_bitsize(words.rows, words.columns, (), bitsize)
            return sizes if sizes_only or not words.known else attrs.evolve(sizes, bits=words)

        for lists, indices in self._factorings:
            if sum(own.count - 1 - ceil_log2(own.count) for own in lists) < unary.num_toffolis:
                dirty, room = (
                    budgets.dirty_with(self.strings.num_qubits),
                    budgets.room(indices.columns),
                )
                if loader := best_loader(table(indices), dirty, room, 0, self.every_address):
                    yield FactorSelect(
                        **fields, num_controls=budgets.num_controls, loader=loader, factors=lists
                    )
        tables = [None if own is None else table(own) for own in self._masks]
        yield from self._mask_ways(bitsize, budgets, tables)

    def _mask_ways(
        self, bitsize: int, budgets: Budgets, tables: list[Table | None]
    ) -> Iterator[MaskSelect]:
        make, controls = self._masked(bitsize, budgets.num_controls), int(budgets.is_controlled)
        room = budgets.room(sum(self._extra_qubits))
        x, z = (own and best_lookup(own, budgets.dirty, room, controls) for own in tables)
        if [x is None, z is None] == [own is None for own in tables]:
            yield make(x_lookup=x, z_lookup=z)
        if tables[0] is None or tables[1] is None or room is None:
            return
        narrowest = Grid(tables[1].without_data(), 1, 1, 0, True, budgets.is_controlled)
        if grid := shared_grid(narrowest, 2, room, lambda grid: grid.num_clean <= room):
            cut: dict = {"block_size": grid.num_flags * grid.spread, "spread": grid.spread}
            x, z = (CleanQROM(table=own, row_bits=grid.row_bits, **cut) for own in tables if own)
            yield make(x_lookup=x, z_lookup=z, shares_flags=True)

    def _masked(self, bitsize: Size, num_controls: int) -> partial[MaskSelect]:
        has_sign, has_odd = self._extra_qubits
        fields: dict = {"strings": self.strings, "selection_bitsize": bitsize}
        return partial(
            MaskSelect, **fields, num_controls=num_controls, has_sign=has_sign, has_odd=has_odd
        )

    @cached_property
    def _factorings(self) -> list[Factoring]:
        return list(factorings(self.strings)) if self.strings.has_data else []

    @cached_property
    def _extra_qubits(self) -> tuple[bool, bool]:
        """Whether the masks need a qubit for signs, and one for imaginary phases."""
        phases = self.strings.phases if self.strings.has_data else np.array([3])
        return bool((phases & 2).any()), bool((phases & 1).any())

    @cached_property
    def _masks(self) -> list[Bits | None]:
        """The words of the two lookups, or None where they are all 0."""
        strings, (has_sign, has_odd) = self.strings, self._extra_qubits
        # Past the end two lookups load different words, which would leave `odd` set.
        rows = 1 << ceil_log2(strings.count) if has_odd and self.every_address else strings.count
        if not strings.has_data:
            return [Bits(rows, strings.num_qubits + extra) for extra in (1, 2)]
        sign, odd = ([strings.phases[:, None] >> bit & 1] for bit in (1, 0))
        masks = (
            [strings.x.array(), *odd * has_odd],
            [strings.z.array(), *sign * has_sign, *odd * has_odd],
        )
        words = (np.pad(np.hstack(own), [(0, rows - strings.count), (0, 0)]) for own in masks)
        return [Bits.of(own) if own.any() else None for own in words]
