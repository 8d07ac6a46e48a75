"""Several tables, each into its own target.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, "Sequential QROMs".
"""

from typing import Self

import attrs
import sympy
from qualtran import bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.paper.banks import Banks
from qrom_bloqs.lookups.paper.bit_packets import packet_figure
from qrom_bloqs.size_limits import LISTED
from qrom_bloqs.sizes import Size, as_size, largest, ratio
from qrom_bloqs.tables import Table


@attrs.frozen(kw_only=True)
class SequentialQROM(WordLookup):
    """m tables, one after the other, for m + 1 Selects: bit packets with one table a packet.

    With one control and tables of b bits it takes (m+1)(⌈N/λ⌉ + b(λ−1) + λ − 3) Toffolis and
    b(λ−1) dirty qubits. The tables may differ in width. `build_from_bitsize` also takes
    `num_tables`, for that many tables of the one size given.

    Attributes:
        num_tables: m.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`. With symbolic m, `target0_` holds
            all mb qubits.
        dirty: Only with `dirty_register=True`.
    """

    num_tables: Size

    choices = Choices(("num_tables",))

    @classmethod
    def build_from_table(cls, table: Table, num_controls: Size = 0, **options: object) -> Self:
        count = count_tables(table, options.pop("num_tables", None))
        is_open = is_symbolic(count)
        table = table.with_word(count * table.word_size) if is_open else repeated(table, count)
        return super().build_from_table(table, num_controls, num_tables=count, **options)

    @property
    def _bank_size(self) -> Size:
        if is_symbolic(self.num_tables):
            return ratio(self.table.word_size, self.num_tables)
        return largest(*set(self.table.target_widths))

    @property
    def num_dirty(self) -> Size:
        return self._bank_size * (self.block_size - 1)

    def figure(self) -> Figure:
        widths = () if is_symbolic(self.num_tables) else self.table.target_widths
        return packet_figure(Banks(self, self._bank_size), self.num_tables, widths)


def repeated(table: Table, count: int) -> Table:
    """A table of `count` data sets, where one size may stand for them all."""
    times = LISTED.check(count, "num_tables") // len(table.target_bitsizes)
    bitsizes, shapes = table.target_bitsizes * times, table.target_shapes * times
    return attrs.evolve(table, target_bitsizes=bitsizes, target_shapes=shapes)


def count_tables(table: Table, num_tables: object) -> Size:
    """m: the number of data sets, or `num_tables` where one size stands for them all."""
    given = len(table.target_bitsizes)
    count = given if num_tables is None else as_size(num_tables, "num_tables")
    if count != given and (given != 1 or table.bits is not None):
        raise InputValueError(f"num_tables={count}, but {given} table(s) were given. Leave it out.")
    return count


@bloq_example
def _sequential_small() -> SequentialQROM:
    return SequentialQROM.build_from_data([1, 2, 3, 0, 2, 1], [5, 0, 7, 2, 4, 3], block_size=2)


@bloq_example
def _sequential_symbolic() -> SequentialQROM:
    n, b, lam, m = sympy.symbols("N b lambda m")
    return SequentialQROM.build_from_bitsize(n, b, num_tables=m, block_size=lam, num_controls=1)
