"""Which of an algorithm's tables might undo each other, and so must agree past their ends."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.structure import dependent_columns


def related(tables: Sequence[Table], shape: tuple[int, ...]) -> set[int]:
    """The tables that might undo each other at the addresses of `shape`.

    Those are the ones in which a sum of word bits equals a sum of the other tables' word bits.
    """
    owners: list[int] = []
    columns = []
    for i, table in enumerate(tables):
        pairs = list(itertools.zip_longest(shape, table.shape, fillvalue=0))
        if table.bits and all(0 < n <= m <= 1 << ceil_log2(n) for n, m in pairs):
            words = table.words.array().reshape(*table.shape, -1)[tuple(map(slice, shape))]
            columns.append(words.reshape(math.prod(shape), -1))
            owners += [i] * table.word_size
    found: set[int] = set()
    for j, summands in dependent_columns(np.hstack(columns)) if len(columns) > 1 else ():
        involved = {owners[j], *(owners[k] for k in range(j) if summands >> k & 1)}
        found |= involved if len(involved) > 1 else set()
    return found
