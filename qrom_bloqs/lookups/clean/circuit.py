"""The clean lookups: three table bits for each flag and Toffoli. docs/design/clean.md derives them.

References:
    Gidney, arXiv:2505.15917, for holding the products of address bits in a phase lookup.
    Winograd's inner-product identity, for serving two rows with one product.
"""

from functools import cached_property

import attrs
import sympy
from qualtran import Bloq, Register, bloq_example

from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import Lookup, PhaseLookup, WordLookup
from qrom_bloqs.lookups.clean.choices import CHOICES, check_grid
from qrom_bloqs.lookups.clean.encoding import blank, encode
from qrom_bloqs.sizes import Size, exact, positive, ratio
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.grid import Grid
from qrom_bloqs.stages.held import Divide, Flags, Rails
from qrom_bloqs.stages.transversal import Hadamards
from qrom_bloqs.tables import Bits


def raise_flags(grid: Grid) -> list[Bloq]:
    """The stages that depend on the address alone, which lookups of one address can share."""
    return [
        *([Divide(grid)] if grid.cut.divided else []),
        *([Flags(grid)] if grid.num_held_flags != 0 else []),
    ]


def under_flags(grid: Grid, words: Bits | None) -> Figure:
    """The stages of one table, while the flags are raised."""
    sweep, settle = blank(grid) if words is None else encode(grid, words)
    opening = [
        *([Hadamards(Layout(grid.table, 1))] if grid.has_target else []),
        *([Rails(grid)] if grid.num_held_rails != 0 else []),
    ]
    return around(opening, [*([sweep] if grid.num_pairs != 0 else []), settle])


def around(opening: list[Bloq], middle: Figure) -> Figure:
    """Some stages, what they are for, and then their inverse."""
    return [*opening, *middle, *(stage.adjoint() for stage in reversed(opening))]


@attrs.frozen(kw_only=True)
class CleanLookup(Lookup):
    """What `CleanQROM` and `CleanPhaseLookup` share.

    The stages are Divide, Flags, H, Rails, Sweep, Settle, Rails†, H, Flags† and Divide."""

    spread: Size = attrs.field(default=1, converter=exact, validator=positive)
    row_bits: int = 0

    choices = CHOICES

    def figure(self) -> Figure:
        words = self.table.words if self.loads_data else None
        return around(raise_flags(self.grid), under_flags(self.grid, words))

    def __attrs_post_init__(self) -> None:
        given = {"block_size": self.block_size, "spread": self.spread}
        check_grid(self.table, self.num_flags, self.spread, **given)

    @property
    def num_flags(self) -> Size:
        if isinstance(self.block_size, int) and isinstance(self.spread, int):
            return self.block_size // self.spread
        return ratio(self.block_size, self.spread)

    @property
    def parameters(self) -> str:
        return f"{self.num_flags} flags, spread {self.spread}"

    @cached_property
    def grid(self) -> Grid:
        cut = self.spread, self.num_flags, self.row_bits
        has_target = isinstance(self, WordLookup)
        return Grid(self.table.without_data(), *cut, has_target, self.is_controlled)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, 1)

    @property
    def num_dirty(self) -> Size:
        return 0

    @property
    def scratch_registers(self) -> list[Register]:
        quotient = register("quotient", self.grid.quotient_bits)
        return [*quotient, *register("remainder", self.grid.remainder_bits)]

    @cached_property
    def stage_ancillas(self) -> Size:
        return self.grid.stage_ancillas


@attrs.frozen(kw_only=True)
class CleanQROM(CleanLookup, WordLookup):
    """The lookup for clean qubits: about Nb/3C Toffolis with C of them, and at best 2√(Nb/3).

    All of them return to 0. Build it with `build_from_data` or `build_from_bitsize`, which take
    `clean_budget`, `num_flags` (M) and `spread`. With symbols, M and W stand for powers of two, and
    the count is exact if there is an even number of rows, at least 4. Else it is an upper bound.

    Attributes:
        block_size: M·W, the entries in a row.
        spread: W, a power of two.
        row_bits: m, the bits of the row that lie below the column in the address.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
    """

    @property
    def works_in_clean_qubits(self) -> bool:
        return True


@attrs.frozen(kw_only=True)
class CleanPhaseLookup(CleanLookup, PhaseLookup):
    """The phase (−1)^g(x) for a table g of bits, in clean qubits: `CleanQROM` with no target.

    Registers:
        control, selection: As in Qualtran's `QROM`.
    """


@bloq_example
def _clean_small() -> CleanQROM:
    data = [pow(3, k, 17) % 8 for k in range(44)]
    return CleanQROM.build_from_data(data, num_flags=3, spread=2)


@bloq_example
def _clean_symbolic() -> CleanQROM:
    n, b, m, w = sympy.symbols("N b M W")
    return CleanQROM.build_from_bitsize(n, b, num_flags=m, spread=w)


@bloq_example
def _clean_phase_small() -> CleanPhaseLookup:
    bits = [pow(3, k, 67) % 2 for k in range(64)]
    return CleanPhaseLookup.build_from_data(bits, num_flags=4, spread=4)


@bloq_example
def _clean_phase_symbolic() -> CleanPhaseLookup:
    n, m, w = sympy.symbols("N M W")
    return CleanPhaseLookup.build_from_bitsize(n, num_flags=m, spread=w)
