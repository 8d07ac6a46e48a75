"""What the Selects of a paired lookup apply, signs included."""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from qrom_bloqs.lookups.dense.encoding import (
    Encoding,
    changes_of_slots,
    dot,
    from_flags,
    to_flags,
)
from qrom_bloqs.lookups.paired.branch import NUM_SPARE, Branch, build_branch
from qrom_bloqs.lookups.paired.paulis import Pauli, Paulis
from qrom_bloqs.progress import progress
from qrom_bloqs.sizes import Size, ceil_div, is_symbolic
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.grid import shape_between
from qrom_bloqs.stages.products import Shape, moebius_in_place, values_of
from qrom_bloqs.tables import BitArray, Bits


class Leaves(NamedTuple):
    """One paired Select: the leaf of each flag in branch 0, and the other branches."""

    direct: list[Pauli]
    branches: list[Branch]


def pair_shape(layout: Layout, num_branches: Size) -> Shape:
    """The shape of q above the branch's bits and the one bit that tells a pair's flags apart."""
    if layout.is_symbolic() or is_symbolic(num_branches):
        return (ceil_div(layout.num_blocks, 2 * num_branches),)
    return shape_between(layout.grid_shape, num_branches.bit_length(), layout.q_bitsize)


@attrs.frozen(cache_hash=True, repr=False)
class Pairing:
    """The table of a paired lookup. Its gates are worked out only when a stage is asked for them.

    Attributes:
        layout: The table's sizes and blocks.
        num_dirty: D.
        num_branches: h.
        words: The data, if there is any.
    """

    layout: Layout
    num_dirty: Size
    num_branches: Size
    words: Bits | None = None

    @cached_property
    def flag_shape(self) -> Shape:
        """The shape of the K flags that a paired Select walks."""
        return *pair_shape(self.layout, self.num_branches), 2

    @property
    def block_shape(self) -> Shape:
        """The shape of all K·h blocks, which are padded to whole pairs in every branch."""
        return *self.flag_shape, self.num_branches

    @property
    def paulis(self) -> Paulis:
        return Paulis(self.num_dirty + NUM_SPARE)

    def leaves(self, k: int) -> Leaves:
        return self._encoded[0][k]

    @property
    def last_select(self) -> Encoding:
        """The rows that undo all the paired Selects, on the dirty and then the spare qubits."""
        return self._encoded[1]

    @cached_property
    def _encoded(self) -> tuple[list[Leaves], Encoding]:
        planes = self._wanted_leaves()
        indices = progress(range(planes.shape[3]), desc="pairing", unit="Selects")
        selects = [self._paired(planes[:, :, :, k]) for k in indices]
        return selects, self._inverse_of_all(planes)

    def _wanted_leaves(self) -> BitArray:
        """The leaves by [X or Z, flag, branch, Select, qubit], with no spare letters yet."""
        assert self.words is not None
        changes = changes_of_slots(self.layout, self.words, self.num_dirty)[:, :, :-1]
        shape = 2, math.prod(self.block_shape), changes.shape[2], self.num_dirty + NUM_SPARE
        planes = np.zeros(shape, np.uint8)
        blocks = np.searchsorted(values_of(self.block_shape), self.layout.q_values())
        planes[:, blocks, :, : self.num_dirty] = changes
        for plane in planes:
            moebius_in_place(self.flag_shape, plane)
        return planes.reshape(2, -1, self.num_branches, *shape[2:])

    def _paired(self, planes: BitArray) -> Leaves:
        """One Select, from its part of the wanted leaves, into which it writes the letters."""
        paulis = self.paulis
        direct, *others = (paulis.from_bits(*planes[:, :, i]) for i in range(self.num_branches))
        branches = [build_branch(paulis, wanted, direct) for wanted in others]
        for i, branch in enumerate(branches, 1):
            letters = np.array(branch.letters)[:, None] >> np.arange(2 * NUM_SPARE) & 1
            planes[:, :, i, self.num_dirty :] = np.hsplit(letters, 2)
        return Leaves(direct, branches)

    def _inverse_of_all(self, planes: BitArray) -> Encoding:
        _, num_flags, num_branches, num_selects, num_qubits = planes.shape
        x, z = np.packbits(planes, axis=-1).reshape(2, num_flags, num_branches, -1)
        signs = from_flags(self.flag_shape, x, z).ravel()
        x, z = (plane.reshape(len(signs), num_selects, -1) for plane in (x, z))
        # The X gates of each Select pass the Z gates of those before it.
        z_so_far = np.bitwise_xor.accumulate(z, axis=1)
        signs ^= np.bitwise_xor.reduce(dot(x, z_so_far ^ z), axis=1)
        x, z = np.bitwise_xor.reduce(x, axis=1), z_so_far[:, -1]
        signs ^= dot(x, z)  # The inverse has its X and Z gates in the other order.
        to_flags(self.block_shape, x, z, signs)
        x_bits, z_bits = (Bits(len(signs), num_qubits, plane.tobytes()) for plane in (x, z))
        return Encoding(x_bits, z_bits, Bits.of(signs[:, None]))

    def __repr__(self) -> str:
        return f"Pairing({self.layout}, {self.num_dirty} dirty, {self.num_branches} branches)"
