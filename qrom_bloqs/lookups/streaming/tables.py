"""The tables of a stream, which stand side by side as the data sets of one `Table`."""

from collections.abc import Callable, Iterable, Sequence, Sized

import attrs
from numpy.typing import ArrayLike
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.lookups.paper.sequential import count_tables
from qrom_bloqs.size_limits import YIELDED
from qrom_bloqs.sizes import Size, Sizes
from qrom_bloqs.tables import Table


def read_tables(
    data: Sequence[ArrayLike],
    target_bitsizes: Sizes | None,
    target_shapes: Sequence,
    selection_bitsizes: Sizes,
    read: Callable[..., Table] = Table.from_data,
) -> Table:
    """The tables share one target, so one bitsize and one target shape serve them all."""
    is_one = isinstance(target_shapes, Sized) and len(target_shapes) == 1
    shapes = tuple(target_shapes) * len(data) if is_one else target_shapes
    if target_bitsizes is None:
        target_bitsizes = max(read(data, None, shapes, selection_bitsizes).target_bitsizes)
    elif isinstance(target_bitsizes, tuple | list) and len(target_bitsizes) == 1:
        (target_bitsizes,) = target_bitsizes
    return read(data, target_bitsizes, shapes, selection_bitsizes)


def pair_with_consumers(
    table: Table, num_tables: object, consumers: object
) -> tuple[Size, tuple[Bloq, ...] | None]:
    """The number of tables and their consumers, after checking that they go together."""
    if len({*table.target_bitsizes}) > 1 or len({*table.target_shapes}) > 1:
        raise InputValueError(
            f"The tables share one target, but have the bitsizes {table.target_bitsizes} and "
            f"the shapes {table.target_shapes}. Give them all the same."
        )
    if consumers is None:
        return count_tables(table, num_tables), None
    if not isinstance(consumers, Iterable):
        raise InputTypeError(
            f"consumers must be a list with a bloq for each table, not {consumers}."
        )
    listed = YIELDED.listed(consumers, "consumers")
    if num_tables is None and table.bits is None and len(table.target_bitsizes) == 1:
        num_tables = len(listed)
    count = count_tables(table, num_tables)
    needed = 1 if is_symbolic(count) else count
    if len(listed) != needed:
        raise InputValueError(
            f"There are {len(listed)} consumer(s) for {count} table(s). Give {needed}."
        )
    return count, listed


def sizes_of_one(table: Table) -> Table:
    first = table.target_bitsizes[:1], table.target_shapes[:1]
    return Table(table.shape, table.selection_bitsizes, *first)


def last_table(table: Table) -> Table:
    return _table_at(table, len(table.target_bitsizes) - 1)


def difference(table: Table, k: Size) -> Table:
    """What moves the target from the word of table k − 1 to that of table k."""
    new = _table_at(table, k)
    if new.bits is None or k == 0:
        return new
    return attrs.evolve(new, bits=new.bits ^ _table_at(table, k - 1).words)


def _table_at(table: Table, k: Size) -> Table:
    one = sizes_of_one(table)
    if table.bits is None or is_symbolic(k):
        return one
    return attrs.evolve(one, bits=table.bits.cut(k * one.word_size, (k + 1) * one.word_size))
