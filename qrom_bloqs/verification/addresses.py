"""Which addresses `verify` runs: all of a table's, or a sample, and some past its end."""

import itertools
import math
import operator
import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.planned import LookupFacade
from qrom_bloqs.lookups.sparse import Hash, SparseQROM
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.tables import BitArray, Bits, Table
from qrom_bloqs.tables.sparse import SparseTable
from qrom_bloqs.tables.words import words_to_bits

Addresses = list[tuple[int, ...]]

ENOUGH = 1024
"""Of each kind of address that is not in the table, this many are run at least, if there are."""


def in_and_past(table: Table, limit: int, rng: random.Random) -> tuple[Addresses, Addresses]:
    """Addresses in the table, and past its end: all of them, or up to `limit` of each."""
    lengths = table.address_lengths
    inside = _unravel(_sample(table.num_entries, limit, rng), lengths)
    grid = _anywhere(table, min(limit, max(len(inside), ENOUGH)), table.num_entries, rng)
    return inside, [a for a in grid if any(x >= n for x, n in zip(a, lengths, strict=True))]


def keys_and_others(
    table: SparseTable, hashed: SparseQROM | None, limit: int, rng: random.Random
) -> tuple[Addresses, dict[str, Addresses]]:
    """The keys, all or `limit` of them, and other addresses by their kind."""
    chosen = table.keys.take(_sample(table.num_keys, limit, rng))
    count = min(limit, max(chosen.rows // 8, ENOUGH))
    keys, kinds = _listed(table, chosen), {}
    if chosen.rows and chosen.columns:
        some = chosen.take(np.array(rng.choices(range(chosen.rows), k=count)))
        if hashed and hashed.checks:
            near = _listed(table, near_misses(hashed.hash, some))
            kinds["with a key's index and all but one of its compared bits"] = near
            empty = _in_empty_slots(table, hashed.hash, hashed.checks.table.words, limit, rng)
            kinds["that match an empty slot of the hash"] = _listed(table, empty)
        kinds["one bit away from a key"] = _listed(table, _flip_one(some, some.columns))
    kinds["at random"] = _anywhere(table, count, table.num_keys, rng)
    seen = set(_listed(table, table.keys))
    for kind, addresses in kinds.items():
        kinds[kind] = sorted(set(addresses) - seen)
        seen.update(addresses)
    return keys, {kind: addresses for kind, addresses in kinds.items() if addresses}


def around_nonzero(table: Table, hashed: SparseQROM, limit: int, rng: random.Random) -> Addresses:
    """The telling addresses of an array that is mostly 0, which a plain sample would miss."""
    keys, kinds = keys_and_others(SparseTable.from_nonzero(table), hashed, limit, rng)
    addresses = itertools.chain(keys, *kinds.values())
    return [a for a in addresses if all(map(operator.lt, a, table.address_lengths))]


def hashed_part(bloq: Bloq) -> SparseQROM | None:
    """The lookup through a hash that this bloq runs or erases, if there is one."""
    while isinstance(bloq, Unlookup | Erasure | LookupFacade):
        bloq = bloq.circuit if isinstance(bloq, LookupFacade) else bloq.lookup
    return bloq if isinstance(bloq, SparseQROM) else None


def _in_empty_slots(
    table: SparseTable, hash: Hash, checks: Bits, limit: int, rng: random.Random
) -> Bits:
    """Addresses that pass the comparison at a slot with no key, and so are given its word."""
    taken = hash.indices(hash.mix(table.without_zeros().keys))
    empty = np.setdiff1d(np.arange(hash.num_slots), taken)
    empty = empty[_sample(len(empty), limit, rng)]
    return _with_index(hash, checks.take(empty).array()[:, : hash.check_bits], empty)


def near_misses(hash: Hash, keys: Bits) -> Bits:
    """Addresses that only one compared bit tells from a key. Some bits of some keys have none."""
    mixed = hash.mix(keys)
    compared = _flip_one(mixed, hash.check_bits).array()[:, : hash.check_bits]
    return _with_index(hash, compared, hash.indices(mixed))


def _with_index(hash: Hash, compared: BitArray, indices: NDArray) -> Bits:
    """For each row of compared bits, the address that has them and its index, if there is one."""
    num_free = hash.address_bits - hash.check_bits
    bits = np.pad(compared, [(0, 0), (0, num_free)])
    buckets, _ = hash.buckets_and_offsets(Bits.of(bits))
    offsets = hash.move(indices, hash.shift_of[buckets], sign=-1) % (1 << hash.offset_bits)
    if num_free:
        bits[:, -num_free:] = words_to_bits(offsets, hash.offset_bits, "offset")[:, -num_free:]
    return hash.unmix(Bits.of(bits[hash.indices(Bits.of(bits)) == indices]))


def _flip_one(rows: Bits, among: int) -> Bits:
    """Each of the first bits in turn."""
    bits, turns = rows.array(), np.arange(rows.rows)
    bits[turns, turns % among] ^= 1
    return Bits.of(bits)


def _listed(table: SparseTable, rows: Bits) -> Addresses:
    return list(map(tuple, table.as_addresses(rows).tolist()))


def _sample(count: int, limit: int, rng: random.Random) -> NDArray:
    rows: Sequence[int] = range(count)
    if count > limit:
        rows = [0, rows[-1], *rng.sample(rows[1:-1], max(limit - 2, 0))][:limit]
    return np.array(rows, np.int64)


def _anywhere(table: Table, count: int, num_known: int, rng: random.Random) -> Addresses:
    """Random values of the address registers, or all if only `count` are not known."""
    extents = [1 << register.bitsize for register in table.selection_registers]
    if math.prod(extents) - num_known <= count:
        return _unravel(np.arange(math.prod(extents)), extents)
    return list({tuple(map(rng.randrange, extents)) for _ in range(count)})


def _unravel(rows: NDArray, lengths: list[int]) -> Addresses:
    if not lengths:
        return [()]
    return list(zip(*(axis.tolist() for axis in np.unravel_index(rows, lengths)), strict=True))
