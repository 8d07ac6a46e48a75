"""A plain walk that skips runs of equal entries, as Qualtran's `QROM` does."""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, bloq_example

from qrom_bloqs.lookups.base import WordLookup
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Select
from qrom_bloqs.tables import Bits


@attrs.frozen(kw_only=True)
class RunSkippingQROM(WordLookup):
    """Unary iteration that stops at any subtree whose entries are all equal.

    `best_qrom` returns it where long runs make it the cheapest. Its Toffolis depend on the data.
    """

    block_size: Size = attrs.field(default=1, validator=attrs.validators.in_((1,)))

    @property
    def num_dirty(self) -> Size:
        return 0

    def _figure(self, rounds: list[Bloq]) -> list[Bloq]:
        return [self._walk]

    @cached_property
    def _stage_ancillas(self) -> Size:
        return self._walk.num_clean

    @property
    def _toffolis(self) -> int:
        return self._walk.num_toffolis

    @property
    def _toffoli_floor(self) -> int:
        """A quick lower bound: every change of the word needs a leaf."""
        return int(self._changes.sum()) - 1

    @cached_property
    def _changes(self) -> NDArray[np.bool_]:
        """Whether each entry differs from the one before."""
        assert self.table.bits is not None
        rows = self.table.bits.packed_rows()
        words = rows.view(f"V{rows.shape[1]}").ravel()
        return np.concatenate([[False], words[1:] != words[:-1]])

    @cached_property
    def _walk(self) -> Select:
        words = self.table.bits
        if words is None:
            return self._new_select(target_x=self._blank(self.table.word_size))
        # Each entry but the first starts the right half of one node. Keep it if that node's
        # entries are not all equal.
        values, changes = self.layout.q_values(), np.cumsum(self._changes)
        _, height = np.frexp(values[1:] ^ values[:-1])
        node = values[1:] >> height
        first, end = (np.searchsorted(values, edge << height) for edge in (node, node + 1))
        starts = np.concatenate([[True], changes[end - 1] > changes[first]])
        rows = Bits(int(starts.sum()), words.columns, words.packed_rows()[starts].tobytes())
        return self._new_select(target_x=rows, run_starts=Bits.of(starts[:, None]))


@bloq_example
def _run_skipping_small() -> RunSkippingQROM:
    return RunSkippingQROM.build_from_data([5] * 8 + [2] * 4 + [7, 1], block_size=1)
