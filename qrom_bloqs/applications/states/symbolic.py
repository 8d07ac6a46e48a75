"""The preparation of a state of symbolic size."""

from collections import Counter
from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, Register, SoquetT, bloq_example
from qualtran.drawing import WireSymbol
from qualtran.resource_counting import SympySymbolAllocator
from qualtran.symbolics import log2

from qrom_bloqs.applications.rotations.frame import Frame
from qrom_bloqs.applications.rotations.level import Level, side_symbol
from qrom_bloqs.applications.states.circuit import Preparation
from qrom_bloqs.core.row import Row
from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.lookups.held import HeldLoader, HeldLookup
from qrom_bloqs.lookups.held.choices import sign_grid
from qrom_bloqs.sizes import Size, ceil_log2, plain
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.stages.held import Flags
from qrom_bloqs.stages.rewired import Rewired
from qrom_bloqs.tables import Table

M = sympy.Symbol("M")
_PAIRS, _INDEX = sympy.Dummy("P"), sympy.Dummy("i")


class _OneRow(Grid):
    """A flag for every entry. A symbolic `Grid` would pad its row to a pair."""

    num_riders = 0
    num_pairs = 0


@attrs.frozen
class _Levels(Row):
    """Some levels as one box, which is counted from one that stands for them all."""

    frame: Frame

    def _level(self, grid: Grid, signs: Grid | None) -> Level:
        loader = HeldLoader(HeldLookup.on(grid, grid.table), signs)
        return Level(self.frame, _INDEX, loader, flag_depth=log2(M))

    def _grid(self, entries: Size, kind: type[Grid] = Grid) -> Grid:
        table = Table.from_bitsize(entries, self.frame.phase_bitsize)
        return kind(table, 1, M, 0, True, self.frame.is_controlled)

    @property
    def flags(self) -> Bloq:
        grid = self._grid(M)
        registers = *self.frame.address_registers, *made(register("flags", grid.num_held_flags))
        return Rewired.placed(Flags(grid), registers, None)

    @cached_property
    def num_toffolis(self) -> Size:
        return count_toffolis(self)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        raise DecomposeTypeError(f"{self} are a symbolic number of levels.")

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return side_symbol(reg) or super().wire_symbol(reg, idx)


@attrs.frozen
class FirstLevels(_Levels):
    """The levels of up to M entries, which raise the flags and load with Cliffords alone."""

    label = "Levels up to M"

    def forward_registers(self) -> list[Register]:
        *address, flags = self.flags.signature
        return [*address, *self.frame.gradient_registers, flags]

    def forward_stages(self) -> list[Bloq]:
        return [self.flags, self._level(self._grid(M, _OneRow), None)]

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return {stage: log2(M) + 1 if isinstance(stage, Level) else 1 for stage in self.stages}


@attrs.frozen
class SweptLevels(_Levels):
    """The later levels of a symbolic state, whose tables have 2M, 4M, … entries for M flags."""

    label = "Levels above M"

    def _with_pairs(self, pairs: Size) -> Level:
        grid = self._grid(2 * pairs * M)
        return attrs.evolve(self._level(grid, sign_grid(grid)), inverse=self.inverse)

    def forward_registers(self) -> list[Register]:
        return self._with_pairs(_PAIRS).forward_registers()

    @property
    def _last_pairs(self) -> Size:
        return 2**self.frame.depth / (2 * M)

    def forward_stages(self) -> list[Bloq]:
        """The last level, which is the widest."""
        return [self._with_pairs(self._last_pairs)]

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        """A level's gates are linear in its pairs of rows, which are 1, 2, 4, … in turn."""
        totals: Counter[Bloq] = Counter()
        for gate, count in self._with_pairs(_PAIRS).call_graph()[1].items():
            fixed, each = sympy.sympify(count).subs(_PAIRS, 0), sympy.diff(count, _PAIRS)
            levels = self.frame.depth - log2(M)
            totals[gate] = plain(fixed * levels + each * (2 * self._last_pairs - 1))
        return totals


@attrs.frozen(kw_only=True)
class SymbolicPreparation(Preparation):
    """All levels under M flags, a power of two from 2 up to N. Its counts are an upper bound.

    It takes the amplitudes as complex and padded to a power of two, and each angle as b bits wide.

    Attributes:
        length: N.
    """

    length: Size

    def forward_stages(self) -> list[Bloq]:
        frame = Frame(self.length, self.num_qubits, self.phase_bitsize, self.num_controls > 0)
        first = FirstLevels(frame)
        return [first, SweptLevels(frame), attrs.evolve(first.flags, label="Flags").adjoint()]


@bloq_example
def _preparation_symbolic() -> SymbolicPreparation:
    n, b = sympy.symbols("N b")
    return SymbolicPreparation(length=n, num_qubits=ceil_log2(n), phase_bitsize=b)
