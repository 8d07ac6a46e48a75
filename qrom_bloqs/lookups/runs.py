"""Unary iteration that skips runs of equal entries, as Qualtran's `QROM` does."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from qualtran import bloq_example

from qrom_bloqs.core.choices import check_budget
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.planned import PlannedLookup
from qrom_bloqs.sizes import Size, as_budget, one_of
from qrom_bloqs.stages import Select
from qrom_bloqs.tables import Bits, Table


@attrs.frozen(kw_only=True)
class RunSkippingQROM(PlannedLookup):
    """Unary iteration that stops at any subtree whose entries are all equal.

    `best_qrom` returns it where long runs make it the cheapest. Its Toffolis depend on the data.
    """

    block_size: Size = attrs.field(default=1, validator=one_of(1))

    def with_data(self, *data: ArrayLike) -> WordLookup:
        return super().with_data(*data) if self.request else WordLookup.with_data(self, *data)

    @classmethod
    def build_from_table(cls, table: Table, num_controls: Size = 0, **options: object) -> Self:
        clean_budget = as_budget(options.pop("clean_budget", None), "clean_budget")
        lookup = super().build_from_table(table, num_controls, **options | {"block_size": 1})
        if clean_budget is not None:  # Only the data can tell if it holds.
            check_budget(lookup.num_clean, clean_budget, "clean")
        return lookup

    @property
    def num_dirty(self) -> Size:
        return 0

    def figure(self) -> Figure:
        return [self._walk]

    @cached_property
    def stage_ancillas(self) -> Size:
        return self._walk.num_clean

    @cached_property
    def stage_toffolis(self) -> Size:
        return self._walk.num_toffolis

    @cached_property
    def _walk(self) -> Select:
        words = self.table.bits or Bits(self.table.num_entries, self.table.word_size)
        if not words.known:
            return self.select(target_x=words)
        # Each entry but the first starts the right half of one node. Keep it if that node's
        # entries are not all equal.
        values, changes = self.layout.q_values(), np.cumsum(_changes(words))
        _, height = np.frexp(values[1:] ^ values[:-1])
        node = values[1:] >> height
        first, end = (np.searchsorted(values, edge << height) for edge in (node, node + 1))
        starts = np.concatenate([[True], changes[end - 1] > changes[first]])
        rows = Bits(int(starts.sum()), words.columns, words.packed_rows()[starts].tobytes())
        return self.select(target_x=rows, run_starts=Bits.of(starts[:, None]))


def toffoli_floor(table: Table) -> float:
    """A quick lower bound: every change of the word needs a leaf. Sizes alone have no runs."""
    return math.inf if table.bits is None else int(_changes(table.bits).sum()) - 1


def _changes(words: Bits) -> NDArray[np.bool_]:
    """Whether each entry differs from the one before."""
    rows = words.packed_rows()
    whole = rows.view(f"V{rows.shape[1]}").ravel()
    return np.concatenate([[False], whole[1:] != whole[:-1]])


@bloq_example
def _run_skipping_small() -> RunSkippingQROM:
    return RunSkippingQROM.build_from_data([5] * 8 + [2] * 4 + [7, 1], block_size=1)
