"""Alias sampling as numbers: weights rounded to whole counts, and the tables that give those."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size, ceil_div, ceil_log2
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.words import words_to_bits

MAX_BITS = 48
"""Of a slot and its coin together. With more, a float's rounding could change a count."""


class Choice(NamedTuple):
    """One level of sampling. Within each block that earlier levels can pick, it picks a slot.

    Attributes:
        num_blocks: Those blocks. The first level has one.
        slot_bits: k, for the 2^k slots of a block.
        coin_bits: μ. With 0, all slots are equally likely, and there is no table.
        counts: For each block and slot, how many of the 2^(k + μ) values of slot and coin lead
            there. None without data.
    """

    num_blocks: Size
    slot_bits: Size
    coin_bits: Size
    counts: NDArray[np.int64] | None = None

    def table(self, address_bits: Size, sizes_only: bool = False) -> Table:
        """At each slot, `keep` and then `alt`. A coin below `keep` stays. Others go to `alt`."""
        entries, width = self.num_blocks * 2**self.slot_bits, self.coin_bits + self.slot_bits
        sizes = Table.from_bitsize(entries, width, (), address_bits)
        if self.counts is None or sizes_only:
            return sizes
        keep, alt = np.hstack(
            [_alias(block, 1 << self.coin_bits) for block in self.counts.tolist()]
        )
        return sizes.with_bits(words_to_bits(keep << self.slot_bits | alt, width, "table"))


Sampling = tuple[Choice, ...]


def probabilities(sampling: Sampling) -> NDArray[np.float64]:
    """The probability of each index, up to the last block that can be picked."""
    shares = np.ones(1)
    for _, slot_bits, coin_bits, counts in sampling:
        assert counts is not None
        shares = np.ldexp(shares[: len(counts), None] * counts, -slot_bits - coin_bits).ravel()
    return shares


def samplings(shares: NDArray, error: float) -> list[Sampling]:
    """With one level and with two, each with the fewest coin bits for a sum of errors this small.

    Two levels pad only the small first table to a power of two, and have a narrower second one.
    """
    if not (found := list(filter(None, (_fitted(shares, error, k) for k in _splits(len(shares)))))):
        raise InputValueError(
            f"No coin meets this error, which is {error:.1e} of the sum of the weights: floats "
            f"give only {MAX_BITS} bits. Allow a larger error."
        )
    return found


def blank_samplings(count: int, coin_bits: int) -> Iterator[Sampling]:
    """Samplings from sizes alone. Two levels add up their errors, so each gets one more bit."""
    for k in _splits(count):
        first = Choice(1, ceil_log2(count) - k, coin_bits + bool(k))
        yield (first, Choice(ceil_div(count, 1 << k), k, coin_bits + 1)) if k else (first,)


def _splits(count: int) -> list[int]:
    """The slot bits of the second level that may pay. 0 stands for a single level.

    Fewer make the first table large, and more pad the second and make its words wide.
    """
    bits = ceil_log2(count)
    return [0, *range(bits // 2 + 1, min(bits // 2 + 4, bits))]


def _fitted(shares: NDArray, error: float, k: int) -> Sampling | None:
    blocks = np.pad(shares, (0, (1 << ceil_log2(len(shares))) - len(shares))).reshape(-1, 1 << k)
    sums, within = blocks.sum(axis=1), np.ones_like(blocks)
    if k:  # The large table gets the shorter coin, and so most of the error.
        relative = np.where(sums[:, None] > 0, blocks, 1)
        relative /= relative.sum(axis=1, keepdims=True)
        second = _shortest(
            relative, lambda made: sums @ abs(made - relative).sum(axis=1) <= 0.8 * error
        )
        if second is None:
            return None
        within = np.ldexp(second[1], -k - second[0])
    first = _shortest(sums[None], lambda made: abs(made.T * within - blocks).sum() <= error)
    if first is None:
        return None
    top, used = Choice(1, ceil_log2(len(sums)), *first), int(np.flatnonzero(first[1][0])[-1]) + 1
    return (top, Choice(used, k, second[0], second[1][:used])) if k and second else (top,)


def _shortest(blocks: NDArray, will_do: Callable[[NDArray], bool]) -> tuple[int, NDArray] | None:
    """The fewest coin bits whose probabilities will do, and their counts."""
    k = ceil_log2(blocks.shape[1])

    def is_enough(coin_bits: int) -> bool:
        return will_do(np.ldexp(_counts(blocks, coin_bits), -k - coin_bits))

    if is_enough(0):
        return 0, _counts(blocks, 0)
    coin_bits = bisect_left(range(MAX_BITS - k), True, 1, key=is_enough)
    return (coin_bits, _counts(blocks, coin_bits)) if is_enough(coin_bits) else None


def _counts(blocks: NDArray, coin_bits: int) -> NDArray[np.int64]:
    """Each block's shares as whole counts, by largest remainder. With no coin, all are 1."""
    if not coin_bits:
        return np.ones(blocks.shape, np.int64)
    total = blocks.shape[1] << coin_bits
    counts = np.floor(exact := blocks * float(total)).astype(np.int64)
    order = np.argsort(counts - exact, axis=1, kind="stable")
    gains = np.arange(blocks.shape[1]) < total - counts.sum(axis=1, keepdims=True)
    np.put_along_axis(counts, order, np.take_along_axis(counts, order, axis=1) + gains, axis=1)
    return counts


def _alias(counts: Sequence[int], capacity: int) -> NDArray[np.int64]:
    """Walker's method: each slot that is short is filled up from one that has too much."""
    left, keep, alt = list(counts), [0] * len(counts), list(range(len(counts)))
    short = [slot for slot, count in enumerate(left) if count < capacity]
    over = [slot for slot, count in enumerate(left) if count > capacity]
    while short:
        slot, donor = short.pop(), over[-1]
        keep[slot], alt[slot] = left[slot], donor
        left[donor] -= capacity - left[slot]
        if left[donor] <= capacity:
            over.pop()
        if left[donor] < capacity:
            short.append(donor)
    return np.array([keep, alt], np.int64)
