"""Methods that we know only by their formulas, at each block size that fits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from qrom_bloqs import formulas
from qrom_bloqs.sizes import ceil_div, ceil_log2


class Count(NamedTuple):
    toffolis: int
    dirty: int
    clean: int | None
    parameters: str


def _block_sizes(n: int) -> list[int]:
    return [1 << i for i in range(1, n.bit_length())]


def low(n: int, b: int, budget: int) -> Iterator[Count]:
    for size in _block_sizes(n):
        if (dirty := formulas.block_qubits(b, size)) <= budget:
            toffolis = int(formulas.low_select_swap(size * ceil_div(n, size), b, size))
            yield Count(toffolis, dirty, None, f"block {size}")


def clean_select_swap(n: int, b: int, budget: int) -> Iterator[Count]:
    for size in _block_sizes(n):
        if (banks := formulas.bank_qubits(b, size)) <= budget:
            blocks = ceil_div(n, size)
            toffolis = int(formulas.clean_select_swap(size * blocks, b, size))
            yield Count(toffolis, 0, banks + max(ceil_log2(blocks) - 1, 0), f"block {size}")


def dense(n: int, b: int, budget: int) -> Iterator[Count]:
    """We take that count as one with a control, which favours it, and drop a Toffoli a Select."""
    few = range(1, math.isqrt(b) + 2)  # Either the packets are few, or they are narrow.
    packet_sizes = sorted({ceil_div(b, count) for i in few for count in (i, ceil_div(b, i))})
    for size in _block_sizes(n // 2):
        for packet in packet_sizes:
            if (dirty := formulas.dense_published_dirty(size, packet)) <= budget:
                toffolis = formulas.dense_published(n, b, size, packet) - ceil_div(b, packet) - 1
                yield Count(toffolis, dirty, None, f"block {2 * size}, packet {packet}")


def qroam_clean(n: int, b: int, budget: int) -> Iterator[Count]:
    """Qualtran's count: a `QROM` of the blocks, and a swap for each qubit of junk."""
    for size in 1, *_block_sizes(n):
        blocks, junk = ceil_div(n, size), formulas.bank_qubits(b, size)
        if (clean := junk + max(ceil_log2(blocks) - 1, 0)) <= budget:
            yield Count(max(blocks - 2, 0) + junk, 0, clean, f"block {size}")


def two_row_loader(n: int, b: int, budget: int) -> Iterator[Count]:
    """With no division, the columns or the rows are a power of two."""
    for size in 1, *_block_sizes(n):
        for columns, rows in (size, ceil_div(n, size)), (ceil_div(n, size), size):
            if (clean := formulas.plain(columns) + ceil_log2(rows) + 1) <= budget:
                toffolis = formulas.two_row_loader(columns, rows, b)
                yield Count(toffolis, 0, clean, f"{columns} columns")
