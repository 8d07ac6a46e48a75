"""The paper's main lookup, which loads the word a few bits (a packet) at a time.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, Theorem 1.
"""

import itertools
from collections import Counter
from collections.abc import Iterator

import attrs
import sympy
from qualtran import Bloq, bloq_example
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices, Request
from qrom_bloqs.core.figure import ANY_ROUND, Figure, Loop
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.core.search import Family, only
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.paper.banks import NOTHING, Banks, Packet
from qrom_bloqs.size_limits import LISTED
from qrom_bloqs.sizes import Size, as_size, ceil_div, ratio
from qrom_bloqs.stages import Copy, Restore


def packet_figure(banks: Banks, count: Size, widths: tuple[Size, ...]) -> Figure:
    """Select, Copy, …, Select, Copy, Select, Restore. A symbolic `count` has no `widths`."""
    layout = banks.lookup.layout
    if layout.block_size == 1:
        return [banks.plain_walk()]
    starts = list(itertools.accumulate(widths, initial=0))

    def load(old: Packet, new: Packet, k: Size) -> list[Bloq]:
        copy = Copy(layout, banks.size, new.start, new.width, index=None if count == 1 else k)
        return [banks.exchange(old, new, k), copy]

    def packet(k: Size) -> Packet:
        if is_symbolic(k):
            return Packet(banks.size)
        return NOTHING if k < 0 else banks.packet(starts[k], widths[k])

    def round_(k: Size) -> list[Bloq]:
        if not is_symbolic(k):
            return load(packet(k - 1), packet(k), k)
        # The mean width adds up to the right counts.
        width = banks.size if widths else ratio(layout.table.word_size, count)
        return load(packet(k), Packet(width, k * banks.size), k)

    def count_alike(start: Size, stop: Size) -> Counter[Bloq] | None:
        if is_symbolic(stop) or banks.lookup.loads_data:
            return None
        calls: Counter[Bloq] = Counter()
        for (old, new), n in Counter(itertools.pairwise((0, *widths)[start : stop + 1])).items():
            calls.update(dict.fromkeys(load(Packet(old), Packet(new), ANY_ROUND), n))
        return calls

    return [
        Loop(count, round_, count_alike),
        banks.clear(packet(count - 1), count),
        Restore(layout, banks.size, () if layout.table.is_symbolic() else widths),
    ]


@attrs.frozen(kw_only=True)
class BitPacketQROM(WordLookup):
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

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        b, size, count = self.table.word_size, self.packet_size, self.num_packets
        if is_symbolic(b, size, count):
            return
        if max(size, count) > b:
            name, value = ("packet_size", size) if size > b else ("num_packets", count)
            raise InputValueError(f"{name}={value} is more than the word's {b} bits. Use 1 to {b}.")
        if count != ceil_div(b, size) and size != ceil_div(b, count):
            raise InputValueError(
                f"packet_size={size} and num_packets={count} disagree for a word of {b} bits. "
                "Give only one of them."
            )

    @property
    def num_dirty(self) -> Size:
        return self.packet_size * (self.block_size - 1)

    def figure(self) -> Figure:
        widths = () if is_symbolic(self.num_packets) else self._packet_sizes()
        return packet_figure(Banks(self, self.packet_size), self.num_packets, widths)

    @property
    def parameters(self) -> str:
        return super().parameters + ("" if self.block_size == 1 else f", packet {self.packet_size}")

    def _packet_sizes(self) -> tuple[Size, ...]:
        """Each packet is as wide as leaves a bit for every later one."""
        b, size = self.table.word_size, self.packet_size
        full = others = LISTED.check(self.num_packets, "num_packets") - 1
        if not is_symbolic(b, size) and size > 1:
            full = min(others, (b - others - 1) // (size - 1))
        ones = others - full
        return (size,) * full + (b - size * full - ones,) + (1,) * ones


# The search for λ and μ.


def _families(request: Request) -> Iterator[Family]:
    for size in request.block_sizes:
        given = _with_packets(request, size, **request.options or {"num_packets": 1})
        yield only(given) if request.options or size == 1 else _all_packet_sizes(request, given)


def _all_packet_sizes(request: Request, lookup: WordLookup) -> Family:
    b, banks = lookup.table.word_size, lookup.block_size - 1
    walks = lookup.select().num_toffolis + banks - 1  # one over q and one over r
    return Family(
        members=range(1, b + 1),
        build=lambda size: _with_packets(request, lookup.block_size, size),
        num_dirty=lambda size: size * banks,
        floor=lambda low, high: (ceil_div(b, high) + 1) * walks + (b + low) * banks,
        clean=lookup.num_clean,
    )


def _symbolic(request: Request) -> WordLookup:
    options = request.options or {"num_packets": sympy.Symbol("alpha")}
    return _with_packets(request, request.symbolic_block_size, **options)


def _with_packets(
    request: Request, block_size: Size, packet_size: object = None, num_packets: object = None
) -> WordLookup:
    """The circuit with μ and α, from either."""
    size = None if packet_size is None else as_size(packet_size, "packet_size")
    count = None if num_packets is None else as_size(num_packets, "num_packets")
    return request.make(
        block_size=block_size,
        packet_size=ceil_div(request.table.word_size, count) if size is None else size,
        num_packets=ceil_div(request.table.word_size, size) if count is None else count,
    )


BitPacketQROM.choices = Choices(("packet_size", "num_packets"), _families, _symbolic)


@bloq_example
def _bit_packets_small() -> BitPacketQROM:
    data = [19, 4, 30, 9, 22, 17, 3, 12]
    return BitPacketQROM.build_from_data(data, block_size=2, packet_size=2)


@bloq_example
def _bit_packets_symbolic() -> BitPacketQROM:
    n, b, lam, alpha = sympy.symbols("N b lambda alpha")
    return BitPacketQROM.build_from_bitsize(n, b, block_size=lam, num_packets=alpha, num_controls=1)
