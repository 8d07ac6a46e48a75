"""The cheapest lookup through a hash."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any

import attrs
import numpy as np

from qrom_bloqs.core.choices import check_budget
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.lookups.sparse import Hash, SparseQROM
from qrom_bloqs.lookups.sparse.circuit import held_beside_words, held_index
from qrom_bloqs.lookups.sparse.search import find_hash, is_promising, usual_bucket_bits
from qrom_bloqs.planning.full import best_full, loader_of
from qrom_bloqs.planning.limits import Limits
from qrom_bloqs.size_limits import HASHED_KEY
from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables import BitArray, Bits, Table
from qrom_bloqs.tables.sparse import SparseTable


def hashed_lookup(
    table: Table, sparse: SparseTable, limits: Limits, to_beat: float
) -> SparseQROM | None:
    """The lookup of `table`, whose keys that matter are those of `sparse`."""
    parts = _Parts(table, sparse, limits)
    unpaired = _Parts(table, sparse, attrs.evolve(limits, may_pair=False))
    found = best_hash(
        sparse.keys,
        lambda sizes: unpaired.lookup(sizes).stage_toffolis,
        lambda sizes: to_beat == math.inf or parts.lookup(sizes).stage_toffolis < to_beat,
    )
    return parts.lookup(found) if found else None


def best_hash(
    keys: Bits, price: Callable[[Hash], int], may_win: Callable[[Hash], bool], seed: int = 0
) -> Hash | None:
    """The hash of at least two keys whose sizes have the least price, if those sizes `may_win`.

    Sizes are tried from the cheapest up, with twice the buckets after each failure. A price may
    raise a `BudgetError`. Without data, it has the usual number of buckets.

    The price must leave out paired lookups. What the data saves depends on the hash, so a lookup
    could get dearer than in an earlier release if they changed the choice.
    """
    if keys.known:
        HASHED_KEY.require(keys.columns, f"The keys have {keys.columns:,} bits")
    queue: list[tuple[int, int, int]] = []
    refusals = []

    def offer(slots: int, t: int) -> None:
        try:
            heapq.heappush(queue, (price(Hash(keys.columns, slots, t)), slots, t))
        except BudgetError as error:
            refusals.append(error)

    usual = usual_bucket_bits(keys.rows)
    for slots in _slot_counts(keys.rows):
        fewer = keys.known and is_promising(Hash(keys.columns, slots, usual - 1), keys.rows)
        offer(slots, usual - fewer)
    while queue:
        _, slots, t = heapq.heappop(queue)
        if not may_win(sizes := Hash(keys.columns, slots, t)):
            return None
        if found := find_hash(sizes, keys, seed) if keys.known else sizes:
            return found
        offer(slots, t + 1)
    raise refusals[0]


def _slot_counts(num_keys: int) -> Iterator[int]:
    """Each factor of two saves four Toffolis in Add, which can pay for a few empty slots."""
    k = ceil_log2(num_keys)
    return iter(sorted({-(-num_keys >> a) << a for a in (k // 2, max(k - 3, 0), k)} | {num_keys}))


class _Parts:
    """Plans the lookups around one table's hash, each in what is left of the budgets."""

    def __init__(self, table: Table, sparse: SparseTable, limits: Limits) -> None:
        self._table, self._sparse, self._limits = table, sparse, limits
        self._lookup = cache(best_full)
        self._loader = cache(
            lambda t, left: loader_of(best_full(t, left), left, every_address=False)
        )

    def lookup(self, hash: Hash) -> SparseQROM:
        limits, n, b = self._limits, hash.address_bits, self._table.word_size
        left = self._left(hash.index_bits, n - hash.bucket_bits, allocate_target=True)
        make = partial(
            SparseQROM,
            table=self._table,
            block_size=1,
            num_controls=limits.controls,
            hash=hash,
            shifts=self._loader(hash.shift_table, left),
        )
        at_index = partial(self._left, idle=n, block_size=limits.block_size)
        is_checked, c = not self._sparse.is_partial, hash.check_bits
        entries = partial(self._entries, hash, self._slots(hash))
        apart = together = None
        with suppress(BudgetError):
            held = held_beside_words(hash, is_checked, limits.controls > 0)
            left = at_index(held, num_controls=int(is_checked or limits.controls > 0))
            words = self._lookup(entries(c, c + b), left)
            left = at_index(held_index(hash) + c * is_checked, allocate_target=True)
            apart = make(
                words=words, checks=self._loader(entries(0, c), left) if is_checked else None
            )
        with suppress(BudgetError):
            if is_checked:
                left = at_index(held_index(hash) + c + b, allocate_target=True)
                together = make(checks=self._loader(entries(0, c + b), left), apart=apart)
        most = limits.clean_budget
        forms = [f for f in (apart, together) if f and (most is None or f.num_clean <= most)]
        if not forms:
            raise BudgetError(f"No lookup through a hash fits clean_budget={most}.")
        best = min(forms, key=lambda form: form.rank)
        return attrs.evolve(best, num_controls=limits.num_controls)

    def _left(self, held: int, idle: int, **options: Any) -> Limits:
        """The limits of a part that runs beside `held` clean qubits, and is lent `idle` ones."""
        dirty, clean = self._limits.dirty_budget, self._limits.clean_budget
        held += max(self._limits.controls - 1, 0)
        if clean is not None:
            check_budget(held, clean, "clean")
        budgets: dict = {
            "dirty_budget": None if dirty is None else dirty + idle,
            "clean_budget": None if clean is None else clean - held,
        }
        return Limits(**budgets, **options, may_pair=self._limits.may_pair)

    def _slots(self, hash: Hash) -> BitArray | None:
        """The compared bits and the word in each slot. An empty one has the word 0."""
        if hash.shifts is None:
            return None
        mixed = hash.mix(self._sparse.keys)
        entries = np.hstack([mixed.cut(0, hash.check_bits).array(), self._sparse.values.array()])
        slots = np.zeros((hash.num_slots, entries.shape[1]), np.uint8)
        slots[hash.indices(mixed)] = entries
        return slots

    @staticmethod
    def _entries(hash: Hash, slots: BitArray | None, start: int, stop: int) -> Table:
        sizes = Table.from_bitsize(hash.num_slots, stop - start)
        return sizes if slots is None else sizes.with_bits(slots[:, start:stop])
