"""Tables in turn under one set of flags. docs/design/clean.md derives it."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, Register, bloq_example
from qualtran.bloqs.basic_gates import CNOT, CZ

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.construction import Rounds
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.search import BudgetError, Family, only
from qrom_bloqs.lookups.clean import CleanQROM
from qrom_bloqs.lookups.clean.circuit import around, raise_flags
from qrom_bloqs.lookups.held import HeldLookup
from qrom_bloqs.lookups.held.choices import shared_grid
from qrom_bloqs.lookups.held.circuit import held_registers
from qrom_bloqs.lookups.streaming.circuit import StreamingQROM
from qrom_bloqs.lookups.streaming.tables import difference, last_table, sizes_of_one
from qrom_bloqs.sizes import Size, largest, plain
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import numbered
from qrom_bloqs.stages.grid import Grid


def _families(request: "Request[HeldStream]") -> Iterator["Family[HeldStream]"]:
    budget = math.inf if request.clean_budget is None else request.clean_budget
    size, one = request.block_size, request.make(block_size=1, **request.options)

    def fits(grid: Grid) -> bool:
        return size in (None, grid.num_flags * grid.spread) and one.clean_with(grid) <= budget

    if (grid := shared_grid(one.grid, one.num_tables, budget, fits)) is None:
        raise BudgetError(f"No flags can be held within clean_budget={budget}. Raise the budget.")
    size = grid.num_flags * grid.spread
    yield only(attrs.evolve(one, block_size=size, spread=grid.spread, row_bits=grid.row_bits))


def _symbolic(request: "Request[HeldStream]") -> "HeldStream":
    flags, spread = sympy.symbols("M W")
    size = flags * spread if request.block_size is None else request.block_size
    return request.make(block_size=size, spread=spread, **request.options)


@attrs.frozen(kw_only=True)
class HeldStream(StreamingQROM):
    """A stream that computes its flags once, and has a `HeldLookup` and a consumer for each table.

    Each lookup loads the XOR of its table and the one before. The flags are paid for once, so with
    one for each entry, a further table takes no Toffoli. With symbols, M and W stand for powers of
    two, and the count is exact where that of `CleanQROM` is. Else it is an upper bound.

    Attributes:
        block_size: M·W, the entries in a row.
        spread: W, a power of two.
        row_bits: The bits of the row that lie below the column in the address.
    """

    spread: Size = 1
    row_bits: int = 0

    choices = Choices(StreamingQROM.choices.options, _families, _symbolic, is_slow=True)

    def figure(self) -> Figure:
        return around(raise_flags(self.grid), [self._tables])

    def _load(self, k: Size) -> list[Bloq]:
        table = difference(self.table if self.loads_data else self.sizes_only.table, k)
        return [HeldLookup.on(self.grid, table, numbered("Lookup", k))]

    @cached_property
    def last_lookup(self) -> CleanQROM:
        return CleanQROM(
            table=last_table(self.table),
            block_size=self.block_size,
            num_controls=self.num_controls,
            dirty_register=self.dirty_register,
            spread=self.spread,
            row_bits=self.row_bits,
        )

    @property
    def grid(self) -> Grid:
        return self.last_lookup.grid

    @property
    def parameters(self) -> str:
        return self.last_lookup.parameters

    @cached_property
    def layout(self) -> Layout:
        return Layout(sizes_of_one(self.table), 1)

    @property
    def num_dirty(self) -> Size:
        return 0

    @property
    def works_in_clean_qubits(self) -> bool:
        return True

    @property
    def scratch_registers(self) -> list[Register]:
        return self._renamed(self.last_lookup.scratch_registers)

    @property
    def standing_registers(self) -> list[Register]:
        return self._renamed(held_registers(self.grid))

    def wire_names(self, stage: Bloq) -> dict[str, str]:
        is_ours = not (self.is_consumer(stage) or isinstance(stage, Rounds))
        return self._free_names if is_ours else super().wire_names(stage)

    @cached_property
    def _free_names(self) -> dict[str, str]:
        """Names for what is held, since a consumer may call its own register `flags` too."""
        taken, names = {own.name for own in self.own_registers}, {}
        for held in held_registers(self.grid):
            names[held.name] = held.name
            while names[held.name] in taken:
                names[held.name] += "_"
        return names

    def _renamed(self, held: list[Register]) -> list[Register]:
        return [attrs.evolve(r, name=self._free_names[r.name]) for r in held]

    @cached_property
    def stage_ancillas(self) -> Size:
        """The clean qubits that a stage needs on top of the flags that are held throughout."""
        return largest(self.grid.table_ancillas, self._consumer_ancillas)

    @cached_property
    def num_clean(self) -> Size:
        return self.clean_with(self.grid)

    def clean_with(self, grid: Grid) -> Size:
        """The clean ancillas that it would have on another grid."""
        held = sum(r.bitsize for r in held_registers(grid))
        theirs = 0 if self._consumer_ancillas == 0 else held + self._consumer_ancillas
        return plain(self._joined_controls + largest(grid.num_clean, theirs))


@bloq_example
def _held_stream_small() -> HeldStream:
    tables = ([pow(base, k, 17) % 2 for k in range(16)] for base in (3, 5, 7))
    return HeldStream.build_from_data(*tables, consumers=[CNOT()] * 3, word="ctrl", clean_budget=11)


@bloq_example
def _held_stream_symbolic() -> HeldStream:
    n, m = sympy.symbols("N m")
    return HeldStream.build_from_bitsize(n, 1, num_tables=m, consumers=[CZ()], word="q1")
