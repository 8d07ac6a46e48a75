"""Hash and displace: a map of all addresses onto a few slots, in which no two keys share one."""

from functools import cached_property

import attrs
import numpy as np
import sympy
from numpy.typing import NDArray
from qualtran.symbolics import is_symbolic, log2

from qrom_bloqs.sizes import Size, ceil_log2, largest
from qrom_bloqs.tables import Bits, Table
from qrom_bloqs.tables.words import bits_to_words, words_to_bits

Numbers = NDArray[np.int64]


@attrs.frozen(repr=False, cache_hash=True)
class Hash:
    """The address is mixed in place. Then its top bits are the *bucket*, and its low the *offset*.

    The *index* is the offset, moved by the bucket's shift. With m·2^a slots for an odd m, the low
    a bits are XORed, which is free, and the others are added modulo m.

    Attributes:
        address_bits: n.
        num_slots: At least 2, and at least one for each key.
        bucket_bits: t.
        mixing: Each address bit that is changed, in order, with the bits that are added to it as a
            mask. Bit 0 is the least significant. None without data.
        shifts: One int64 for each bucket. None without data.
    """

    address_bits: Size
    num_slots: Size
    bucket_bits: Size
    mixing: tuple[tuple[int, int], ...] | None = None
    shifts: bytes | None = None

    def is_symbolic(self) -> bool:
        return is_symbolic(self.address_bits, self.num_slots, self.bucket_bits)

    @property
    def index_bits(self) -> Size:
        return ceil_log2(self.num_slots)

    @property
    def offset_bits(self) -> Size:
        slots = self.num_slots
        return sympy.floor(log2(slots)) if is_symbolic(slots) else slots.bit_length() - 1

    @property
    def check_bits(self) -> Size:
        """The top mixed bits that tell a key from every other address with its index."""
        return largest(self.address_bits - self.offset_bits, self.bucket_bits)

    @property
    def xor_bits(self) -> int:
        slots = self.num_slots
        return 0 if is_symbolic(slots) else (slots & -slots).bit_length() - 1

    @property
    def modulus(self) -> Size:
        return self.num_slots >> self.xor_bits if self.xor_bits else self.num_slots

    def mix(self, addresses: Bits) -> Bits:
        """Rows of address bits, mixed. A table for each byte gives its share of the result."""
        images = np.eye(self.address_bits, dtype=np.uint8)[:, ::-1]  # Least significant first.
        for bit, mask in self.mixing or ():
            read = words_to_bits(np.array(mask, object), self.address_bits, "mask")[::-1]
            images[:, bit] ^= np.bitwise_xor.reduce(images[:, read == 1], axis=1)
        rows, packed = addresses.packed_rows(), np.packbits(images[:, ::-1], axis=1)
        mixed = np.zeros_like(rows)
        for byte, column in enumerate(rows.T):
            shares = np.zeros((256, rows.shape[1]), np.uint8)
            for bit, image in enumerate(packed[8 * byte : 8 * byte + 8]):
                shares[np.arange(256) & 128 >> bit != 0] ^= image
            mixed ^= shares.take(column, axis=0)
        return Bits(addresses.rows, addresses.columns, mixed.tobytes())

    def unmix(self, mixed: Bits) -> Bits:
        return attrs.evolve(self, mixing=(self.mixing or ())[::-1]).mix(mixed)

    def buckets_and_offsets(self, mixed: Bits) -> tuple[Numbers, Numbers]:
        n = self.address_bits
        spans = (0, self.bucket_bits), (n - self.offset_bits, n)
        buckets, offsets = (bits_to_words(mixed.cut(*span).array()) for span in spans)
        return buckets, offsets

    def move(self, offsets: Numbers, shifts: Numbers, sign: int = 1) -> Numbers:
        """The indices. With the sign −1, it takes an index and one part of it to the other."""
        a = self.xor_bits
        high = ((offsets >> a) + sign * (shifts >> a)) % self.modulus
        return high << a | (offsets ^ shifts) & (1 << a) - 1

    def indices(self, mixed: Bits) -> Numbers:
        buckets, offsets = self.buckets_and_offsets(mixed)
        return self.move(offsets, self.shift_of[buckets])

    @property
    def shift_of(self) -> Numbers:
        assert self.shifts is not None
        return np.frombuffer(self.shifts, "<i8")

    @cached_property
    def shift_table(self) -> Table:
        """What each bucket loads: its shift less the number of slots, so that Add gets a sign."""
        k = self.index_bits
        sizes = Table.from_bitsize(2**self.bucket_bits, k, selection_bitsizes=self.bucket_bits)
        if self.shifts is None:
            return sizes
        words = (self.shift_of - self.num_slots) % (1 << k)
        return sizes.with_bits(words_to_bits(words, k, "shifts"))

    def __repr__(self) -> str:
        return (
            f"Hash({self.address_bits} bits, {2**self.bucket_bits} buckets, {self.num_slots} slots)"
        )
