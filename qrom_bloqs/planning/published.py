"""Methods that we know only by their formulas, at each block size that fits."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from qrom_bloqs import formulas
from qrom_bloqs.sizes import ceil_div, ceil_log2


class Count(NamedTuple):
    toffolis: int
    dirty: int
    clean: int | None
    parameters: str
    walk_clean: int = 0
    """The clean qubits that its walks need at least, even where `clean` is not published."""


def plain_walk(n: int) -> Count:
    return Count(max(n - 2, 0), 0, None, "plain walk", _walk_clean(n))


def _walk_clean(leaves: int) -> int:
    return max(ceil_log2(leaves) - 1, 0)


def _block_sizes(n: int) -> list[int]:
    return [1 << i for i in range(1, n.bit_length())]


def low(n: int, b: int, budget: int) -> Iterator[Count]:
    for size in _block_sizes(n):
        if (dirty := formulas.block_qubits(b, size)) <= budget:
            blocks = ceil_div(n, size)
            toffolis = int(formulas.low_select_swap(size * blocks, b, size))
            yield Count(toffolis, dirty, None, f"block {size}", _walk_clean(blocks))


def clean_select_swap(n: int, b: int, budget: int) -> Iterator[Count]:
    for size in _block_sizes(n):
        if (banks := formulas.bank_qubits(b, size)) <= budget:
            blocks = ceil_div(n, size)
            toffolis = int(formulas.clean_select_swap(size * blocks, b, size))
            walk = _walk_clean(blocks)
            yield Count(toffolis, 0, banks + walk, f"block {size}", walk)


def dense(n: int, b: int, budget: int) -> Iterator[Count]:
    """We take that count as one with a control, which favours it, and drop a Toffoli a Select."""
    few = range(1, math.isqrt(b) + 2)  # Either the packets are few, or they are narrow.
    packet_sizes = sorted({ceil_div(b, count) for i in few for count in (i, ceil_div(b, i))})

    def toffolis(size: int, packet: int) -> int:
        return formulas.dense_published(n, b, size, packet) - ceil_div(b, packet) - 1

    def cheapest(size: int, packets: list[int]) -> int:
        """From the widest down, until the passes alone cost more than the best count."""
        best, least = packets[-1], toffolis(size, packets[-1])
        for packet in reversed(packets):
            count = toffolis(size, packet)
            if count - 2 * size * packet - b > least:
                break
            if count <= least:
                best, least = packet, count
        return best

    for size in _block_sizes(n // 2):
        dirty = partial(formulas.dense_published_dirty, size)
        if fitting := packet_sizes[: bisect_right(packet_sizes, budget, key=dirty)]:
            packet, walk = cheapest(size, fitting), _walk_clean(max(ceil_div(n, 2 * size), size))
            parameters = f"block {2 * size}, packet {packet}"
            yield Count(toffolis(size, packet), dirty(packet), None, parameters, walk)


def qroam_clean(n: int, b: int, budget: int) -> Iterator[Count]:
    """Qualtran's count: a `QROM` of the blocks, and a swap for each qubit of junk."""
    for size in 1, *_block_sizes(n):
        blocks, junk = ceil_div(n, size), formulas.bank_qubits(b, size)
        if (clean := junk + _walk_clean(blocks)) <= budget:
            yield Count(max(blocks - 2, 0) + junk, 0, clean, f"block {size}")


def two_row_loader(n: int, b: int, budget: int) -> Iterator[Count]:
    """With no division, the columns or the rows are a power of two."""
    for size in 1, *_block_sizes(n):
        for columns, rows in (size, ceil_div(n, size)), (ceil_div(n, size), size):
            if (clean := formulas.plain(columns) + ceil_log2(rows) + 1) <= budget:
                toffolis = formulas.two_row_loader(columns, rows, b)
                yield Count(toffolis, 0, clean, f"{columns} columns")
