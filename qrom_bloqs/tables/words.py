"""Words as rows of bits, and back."""

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.size_limits import require_little_data
from qrom_bloqs.tables.arrays import without_repeats
from qrom_bloqs.tables.bits import BitArray
from qrom_bloqs.tables.names import Name, name_at, reject


def bitsize_needed(words: NDArray) -> int:
    return max(int(without_repeats(words).max(initial=0)).bit_length(), 1)


def words_to_bits(words: NDArray, bitsize: int, name: Name) -> BitArray:
    """The bits of each word along a new last axis, most significant first."""
    require_little_data(words.size, bitsize, name_at(name))
    needed = bitsize_needed(words)
    if needed > bitsize:
        advice = f"does not fit in {bitsize} bits. This table needs a bitsize of {needed} or more"
        reject(words, without_repeats(words) >= 1 << bitsize, name, advice)
    num_bytes = (bitsize + 7) // 8
    if bitsize <= 64:
        num_bytes = 1 << (num_bytes - 1).bit_length()
        raw = words.astype(f">u{num_bytes}").tobytes()
    else:
        raw = b"".join(int(word).to_bytes(num_bytes) for word in words.flat)
    bits = np.unpackbits(np.frombuffer(raw, np.uint8))
    return bits.reshape(*words.shape, 8 * num_bytes)[..., -bitsize:]


def bits_to_words(bits: BitArray) -> NDArray:
    """The number in each row of bits."""
    padded = np.packbits(np.pad(bits, [(0, 0), (-bits.shape[1] % 64, 0)]), axis=1)
    if bits.shape[1] < 64:
        return np.ascontiguousarray(padded).view(">i8").ravel().astype(np.int64)
    return np.array([int.from_bytes(row.tobytes()) for row in padded], object)
