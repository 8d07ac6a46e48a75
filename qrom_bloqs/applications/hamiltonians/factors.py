"""Pauli strings as products of a few factors, each from a short list."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.sizes import ceil_log2
from qrom_bloqs.tables import BitArray, Bits
from qrom_bloqs.tables.words import words_to_bits


class Factoring(NamedTuple):
    """Each string is the product of one entry from every list, applied in order.

    Attributes:
        lists: The factors that occur at each position, and then the phases.
        indices: A row for each string, with its entries' indices side by side.
    """

    lists: tuple[PauliStrings, ...]
    indices: Bits


def factorings(strings: PauliStrings) -> Iterator[Factoring]:
    """Into one-qubit Paulis and into Majoranas, as far as their indices are shorter than masks."""
    x, z, n = strings.x.array(), strings.z.array(), strings.num_qubits
    for uses, generators in _one_qubit_paulis(x, z), _majoranas(x, z):
        most, listed = int(uses.sum(axis=1).max()), int(uses.any(axis=0).sum())
        if 0 < most * ceil_log2(max(listed // 2, 2)) <= 2 * n:
            factoring = _factoring(strings, uses, *generators)
            yield from [factoring] if factoring.indices.columns else []


def _one_qubit_paulis(x: BitArray, z: BitArray) -> tuple[NDArray, tuple[BitArray, BitArray]]:
    """Which of X, Y and Z on each qubit every string uses, and the bits of those."""
    uses = np.stack([x & ~z, x & z, z & ~x], axis=2).reshape(len(x), -1)
    on_qubit = np.eye(x.shape[1], dtype=np.uint8).repeat(3, axis=0)
    x_parts, z_parts = (
        np.tile(np.array(own, np.uint8), x.shape[1])[:, None] for own in ((1, 1, 0), (0, 1, 1))
    )
    return uses, (on_qubit * x_parts, on_qubit * z_parts)


def _majoranas(x: BitArray, z: BitArray) -> tuple[NDArray, tuple[BitArray, BitArray]]:
    """Which of Jordan–Wigner's Z…ZX and Z…ZY every string is the product of, and their bits."""
    n = x.shape[1]
    later = np.bitwise_xor.accumulate(x[:, ::-1], axis=1)[:, ::-1] ^ x
    uses = np.stack([x ^ z ^ later, z ^ later], axis=2).reshape(len(x), -1)
    tails = np.stack([np.tri(n, k=k, dtype=np.uint8) for k in (-1, 0)], axis=1).reshape(2 * n, n)
    return uses, (np.eye(n, dtype=np.uint8).repeat(2, axis=0), tails)


def _factoring(strings: PauliStrings, uses: NDArray, x: BitArray, z: BitArray) -> Factoring:
    """A string's k-th generator is its k-th factor. Where it has no more, that is the identity."""
    x, z = np.pad(x, [(1, 0), (0, 0)]), np.pad(z, [(1, 0), (0, 0)])
    rows, generators = np.nonzero(uses)
    positions = np.arange(len(rows)) - np.searchsorted(rows, rows)
    chosen = np.zeros((positions.max() + 1, strings.count), int)
    chosen[positions, rows] = generators + 1

    lists, indices = [], []
    phases, z_so_far = strings.phases.astype(int), np.zeros((strings.count, x.shape[1]), np.uint8)
    for factors in chosen:
        listed, index = np.unique(factors, return_inverse=True)
        lists.append(PauliStrings.of(x[listed], z[listed], np.zeros(len(listed), int)))
        indices.append(index)
        phases += 2 * (x[factors] & z_so_far).sum(axis=1, dtype=int)  # Its X gates pass those.
        z_so_far ^= z[factors]
    listed, index = np.unique(phases % 4, return_inverse=True)
    if listed.any():
        identities = np.zeros((len(listed), x.shape[1]), np.uint8)
        lists.append(PauliStrings.of(identities, identities, listed))
        indices.append(index)
    widths = (ceil_log2(own.count) for own in lists)
    columns = [words_to_bits(i, w, "index") for i, w in zip(indices, widths, strict=True) if w]
    return Factoring(tuple(lists), Bits.of(np.hstack([z_so_far[:, :0], *columns])))
