"""Methods that we know only by their formulas, at each block size that fits."""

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
    packet_sizes = sorted({ceil_div(b, count) for count in range(1, b + 1)})
    for size in _block_sizes(n // 2):
        for packet in packet_sizes:
            if (dirty := formulas.dense_published_dirty(size, packet)) <= budget:
                toffolis = formulas.dense_published(n, b, size, packet) - ceil_div(b, packet) - 1
                yield Count(toffolis, dirty, None, f"block {2 * size}, packet {packet}")
