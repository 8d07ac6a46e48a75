"""Bit packets.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, Theorem 1.
"""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self

import attrs
import sympy
from qualtran import bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.lookups.packets import PacketLookup
from qrom_bloqs.lookups.search import Family
from qrom_bloqs.sizes import Size, as_size, ceil_div
from qrom_bloqs.tables import Table


@attrs.frozen(kw_only=True)
class BitPacketQROM(PacketLookup):
    """The paper's bit packets: the word is loaded μ bits at a time, in α rounds.

    With one control it takes (α+1)(⌈N/λ⌉ + λ − 3) + (λ−1)(b + μ) Toffolis and μ(λ−1) dirty
    qubits. Build it with `build_from_data` or `build_from_bitsize`, which also take `packet_size`
    or `num_packets`.

    Attributes:
        packet_size: μ, the bits in the widest packet. Given α, it is ⌈b/α⌉.
        num_packets: α. Given μ, it is ⌈b/μ⌉.

    Registers:
        control, selection, target0_, …: As in Qualtran's `QROM`.
        dirty: Only with `dirty_register=True`.
    """

    packet_size: Size
    num_packets: Size

    _options: ClassVar[tuple[str, ...]] = ("packet_size", "num_packets")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        b, size, count = self.table.word_size, self.packet_size, self.num_packets
        if is_symbolic(b, size, count):
            return
        if max(size, count) > b:
            name, value = ("packet_size", size) if size > b else ("num_packets", count)
            raise ValueError(f"{name}={value} is more than the word's {b} bits. Use 1 to {b}.")
        if count != ceil_div(b, size) and size != ceil_div(b, count):
            raise ValueError(
                f"packet_size={size} and num_packets={count} disagree for a word of {b} bits. "
                "Give only one of them."
            )

    @property
    def _bank_size(self) -> Size:
        return self.packet_size

    @property
    def _num_packets(self) -> Size:
        return self.num_packets

    def _packet_sizes(self) -> tuple[Size, ...]:
        """Each packet is as wide as leaves a bit for every later one."""
        sizes, left = [], self.table.word_size
        for later in reversed(range(self.num_packets)):
            if later and is_symbolic(left, self.packet_size):
                sizes.append(self.packet_size)
            else:
                sizes.append(min(self.packet_size, left - later) if later else left)
            left -= sizes[-1]
        return tuple(sizes)

    @classmethod
    def _families(
        cls, make: Callable[..., Self], table: Table, block_sizes: list[int], **options: Any
    ) -> Iterator[Family[Self]]:
        for size in block_sizes:
            whole_word = make(block_size=size, **_packets(table, **options or {"num_packets": 1}))
            yield whole_word._alone() if options or size == 1 else whole_word._all_packet_sizes()

    def _all_packet_sizes(self) -> Family[Self]:
        b, banks = self.table.word_size, self.block_size - 1
        walks = self._new_select().num_toffolis + banks - 1  # one over q and one over r
        return Family(
            members=range(1, b + 1),
            build=lambda size: attrs.evolve(self, **_packets(self.table, size)),
            num_dirty=lambda size: size * banks,
            floor=lambda low, high: (ceil_div(b, high) + 1) * walks + (b + low) * banks,
        )

    @classmethod
    def _symbolic(
        cls,
        make: Callable[..., Self],
        table: Table,
        block_size: Size,
        dirty_budget: Size | None,
        **options: Any,
    ) -> Self:
        packets = _packets(table, **options or {"num_packets": sympy.Symbol("alpha")})
        return make(block_size=block_size, **packets)


def _packets(table: Table, packet_size: Any = None, num_packets: Any = None) -> dict[str, Any]:
    """μ and α, from either."""
    size = None if packet_size is None else as_size(packet_size, "packet_size")
    count = None if num_packets is None else as_size(num_packets, "num_packets")
    return {
        "packet_size": ceil_div(table.word_size, count) if size is None else size,
        "num_packets": ceil_div(table.word_size, size) if count is None else count,
    }


@bloq_example
def _bit_packets_small() -> BitPacketQROM:
    data = [19, 4, 30, 9, 22, 17, 3, 12]
    return BitPacketQROM.build_from_data(data, block_size=2, packet_size=2)


@bloq_example
def _bit_packets_symbolic() -> BitPacketQROM:
    n, b, lam, alpha = sympy.symbols("N b lambda alpha")
    return BitPacketQROM.build_from_bitsize(n, b, block_size=lam, num_packets=alpha, num_controls=1)
