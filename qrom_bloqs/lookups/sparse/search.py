"""Finding a hash for given keys."""

import math
from functools import lru_cache

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran.symbolics import is_symbolic
from tqdm import tqdm

from qrom_bloqs.draws import Draws
from qrom_bloqs.lookups.sparse.hashing import Hash, Numbers
from qrom_bloqs.progress import progress
from qrom_bloqs.sizes import Size, ceil_div, ceil_log2
from qrom_bloqs.tables import Bits

MAX_MIXINGS = 256
MAX_PLACINGS = 3
MAX_PROBES = 1 << 22
"""The slots that one round of placing looks at."""


def usual_bucket_bits(num_keys: Size) -> Size:
    """Up to three keys in a bucket on average leave enough lone keys to fill the last slots."""
    bits = ceil_log2(ceil_div(num_keys, 3))
    return bits if is_symbolic(bits) else max(bits, 1)


def is_promising(sizes: Hash, num_keys: int) -> bool:
    """Whether fewer buckets than usual are worth a try."""
    collisions = math.comb(num_keys, 2) / 2 ** (sizes.bucket_bits + sizes.offset_bits)
    return sizes.bucket_bits > 0 and collisions <= 4 and num_keys <= 5 << sizes.bucket_bits


@lru_cache(maxsize=4)
def find_hash(sizes: Hash, keys: Bits, seed: int = 0) -> Hash | None:
    """A hash of these sizes that gives each key a slot of its own, if a few draws find one."""
    draws, placings = Draws(seed), 0
    with progress(total=keys.rows, desc="hash", unit="keys") as bar:
        for _ in range(MAX_MIXINGS):
            bar.update(-bar.n)
            found = attrs.evolve(sizes, mixing=_draw_mixing(sizes, draws))
            buckets, offsets = found.buckets_and_offsets(found.mix(keys))
            pairs = np.sort(buckets << sizes.offset_bits | offsets)
            if (pairs[1:] == pairs[:-1]).any():
                continue
            shifts = _place(sizes, *np.divmod(pairs, 1 << sizes.offset_bits), draws, bar)
            if shifts is not None:
                return attrs.evolve(found, shifts=shifts.astype("<i8").tobytes())
            if (placings := placings + 1) == MAX_PLACINGS:
                break
    return None


def _draw_mixing(sizes: Hash, draws: Draws) -> tuple[tuple[int, int], ...]:
    """Parities of the other bits go into the offset, and then into the bucket."""
    n, j, t = sizes.address_bits, sizes.offset_bits, sizes.bucket_bits
    offset = [(bit, draws.bits(n - j) << j) for bit in range(j)]
    return (*offset, *((bit, draws.bits(n - t)) for bit in range(n - t, n)))


def _place(
    sizes: Hash, buckets: Numbers, offsets: Numbers, draws: Draws, bar: tqdm
) -> Numbers | None:
    """Shifts for keys sorted by bucket. The fullest buckets go first, all of one size at once."""
    counts = np.bincount(buckets, minlength=1 << sizes.bucket_bits)
    starts, shifts = np.cumsum(counts) - counts, np.zeros_like(counts)
    is_taken = np.zeros(sizes.num_slots, bool)
    for count in np.unique(counts[counts > 0])[::-1]:
        waiting, tries = np.flatnonzero(counts == count), 1
        while waiting.size:
            free = np.flatnonzero(~is_taken)
            most = min(len(free), max(MAX_PROBES // (len(waiting) * count), 1))
            tries, own = min(tries, most), offsets[starts[waiting, None] + np.arange(count)]

            # Each bucket tries its first key on a stretch of the free slots.
            first = draws.below(len(free)) + np.arange(len(waiting)) * len(free) // len(waiting)
            anchors = free[(first[:, None] + np.arange(tries)) % len(free)]
            tried = sizes.move(anchors, own[:, :1], sign=-1)
            fits: NDArray = np.all(~is_taken[sizes.move(own[:, None, :], tried[:, :, None])], 2)
            hopeful = np.flatnonzero(fits.any(axis=1))
            if tries == most and len(hopeful) < (len(waiting) if most == len(free) else 1):
                return None
            tries *= 2 if 2 * len(hopeful) <= len(waiting) else 1

            # Of the buckets that want one slot, the first gets it.
            chosen = tried[hopeful, fits[hopeful].argmax(axis=1)]
            slots = sizes.move(own[hopeful], chosen[:, None])
            is_first = np.zeros(slots.size, bool)
            is_first[np.unique(slots, return_index=True)[1]] = True
            won = is_first.reshape(slots.shape).all(axis=1)
            is_taken[slots[won]], shifts[waiting[hopeful[won]]] = True, chosen[won]
            waiting = np.delete(waiting, hopeful[won])
            bar.update(int(count * won.sum()))
    return shifts
