"""Select: unary iteration over the table's blocks, which applies a constant at each."""

from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cached_property
from typing import ClassVar, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike
from qualtran import Bloq, BloqBuilder, Signature, SoquetT, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join

from qrom_bloqs.errors import InputValueError, StageError
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, negate, pauli_kind, tally
from qrom_bloqs.sizes import Size, as_number, as_size, is_symbolic
from qrom_bloqs.stages.base import ControllableStage, numbered, register
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.stages.loading import Loading
from qrom_bloqs.stages.products import most_set_bits
from qrom_bloqs.stages.walks import Counts, Leaf, one_hot_counts, one_hot_walk, product_walk
from qrom_bloqs.tables import BitArray, Bits, Table


class Walk(Enum):
    ONE_HOT = "one-hot"
    PRODUCT = "product"


@attrs.frozen
class Select(ControllableStage, Loading):
    """Iterate over the block's address q, and at each apply the X and Z gates of a row of bits.

    Use `build_from_data` or `build_from_bitsize` for the paper's Select, which XORs words.

    Attributes:
        layout: The table's sizes and blocks.
        num_dirty: The size of the dirty register.
        target_x: Which target qubits get an X, from `target_start` on.
        dirty_x: Which dirty qubits get an X.
        dirty_z: Which dirty qubits get a Z, after the X gates.
        signs: One column, for a sign of −1.
        walk: With one-hot flags, block q applies row q. With products of the bits of q as flags,
            it applies every row whose set bits are all set in q.
        run_starts: One column that marks the blocks that have a row. Each serves the aligned run
            of blocks that it starts. By default every block has a row.
        index: The round, for the name. −1 is the Select that clears up after symbolic rounds.
        is_controlled: Whether there is a control.

    Registers:
        control: One qubit, if `is_controlled`.
        selection: The address, of which only q is read.
        target0_, …: The table's targets, if `target_x` is given.
        dirty: The banks.
    """

    num_dirty: Size = 0
    target_x: Bits | None = None
    target_start: Size = 0
    dirty_x: Bits | None = None
    dirty_z: Bits | None = None
    signs: Bits | None = None
    walk: Walk = Walk.ONE_HOT
    run_starts: Bits | None = None
    index: Size | None = None

    address_part: ClassVar[str] = "q"

    def __attrs_post_init__(self) -> None:
        room = {
            "target_x": self.layout.table.word_size - self.target_start,
            "dirty_x": self.num_dirty,
            "dirty_z": self.num_dirty,
            "signs": 1,
        }
        for name, columns in room.items():
            bits = getattr(self, name)
            if bits is None or is_symbolic(bits.rows, bits.columns, columns):
                continue
            if bits.rows != self._num_rows or bits.columns > columns:
                raise StageError(
                    f"{name} has {bits.rows} rows of {bits.columns} bits, but this Select has "
                    f"{self._num_rows} blocks and room for {columns} bits."
                )

    @classmethod
    def build_from_data(
        cls,
        layout: Layout,
        *,
        target: ArrayLike | None = None,
        banks: ArrayLike | None = None,
        bank_size: int | None = None,
        is_controlled: bool = False,
    ) -> "Select":
        """The Select that XORs `target[q]` into the word and `banks[q][i]` into dirty bank i.

        A bank has `bank_size` qubits, by default as many as the word.
        """
        word_size = layout.table.word_size
        words = None if target is None else Table.from_data([target], word_size, called="target")
        target_x = None if words is None else words.bits
        if banks is None:
            return cls(layout, target_x=target_x, is_controlled=is_controlled)
        size = word_size if bank_size is None else as_number(bank_size, "bank_size")
        rows = Table.from_data([banks], size, called="banks")
        if len(rows.shape) != 2 or rows.bits is None:
            raise InputValueError(f"banks needs a row for each block, not the shape {rows.shape}.")
        dirty_x = Bits.of(rows.bits.array().reshape(rows.shape[0], -1))
        return cls(layout, dirty_x.columns, target_x, dirty_x=dirty_x, is_controlled=is_controlled)

    @classmethod
    def build_from_bitsize(
        cls, layout: Layout, *, num_dirty: Size, target: bool = False, is_controlled: bool = False
    ) -> "Select":
        """A Select without data. It writes the dirty register, and the word too if `target`."""
        size = as_size(num_dirty, "num_dirty", minimum=0)
        target_x = Bits(layout.num_blocks, layout.table.word_size) if target else None
        dirty_x = Bits(layout.num_blocks, size)
        return cls(layout, size, target_x, dirty_x=dirty_x, is_controlled=is_controlled)

    @cached_property
    def signature(self) -> Signature:
        return self._signature(register("dirty", self.num_dirty), targets=bool(self.target_x))

    @property
    def degrees(self) -> dict[str, int]:
        """A sign comes from an X that passes a Z."""
        return {"target_x": 1, "dirty_x": 1, "dirty_z": 1, "signs": 2 if self.dirty_z else 1}

    @property
    def is_own_inverse(self) -> bool:
        return not self.dirty_z

    def __str__(self) -> str:
        return "Sel†" if self.index == -1 else numbered("Sel", self.index)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        self._require_small_lookup(self._num_rows)
        return super().build_composite_bloq(bb, **soqs)

    def gates_of(
        self, terms: Sequence[tuple[tuple[int, ...], Self]], wires: Wires, ancillas: list[int]
    ) -> Iterator[Gate]:
        paulis = [
            (conditions, load)
            for pauli in (Kind.X, Kind.Z)
            for conditions, term in terms
            if (load := term.pauli_leaf(pauli, wires))
        ]
        signs = [(conditions, term.signs.array()[:, 0]) for conditions, term in terms if term.signs]
        qubits = [*(wire for r in self.signature for wire in wires[r.name]), *ancillas]

        def leaf(row: int, flag: int | None) -> Iterator[Gate]:
            loads = [(conditions, load(row, flag)) for conditions, load in paulis]
            loads += [(when, negate(flag, qubits[0])) for when, rows in signs if rows[row]]
            for conditions, gates in loads:
                yield from (Gate(*gate[:3], conditions) for gate in gates) if conditions else gates

        q, _ = self.layout.address_wires(wires)
        values = self._q_values().tolist()
        if self.walk is Walk.PRODUCT:
            return product_walk(values, q, self._root(wires), ancillas, leaf)
        return one_hot_walk(values, q, self._root(wires), ancillas, leaf, exact=False)

    def pauli_leaf(self, pauli: Kind, wires: Wires) -> Leaf | None:
        """The X gates, or the Z gates, of each row."""
        loads: list[tuple[BitArray, Sequence[int]]] = []
        if pauli is Kind.X and self.target_x:
            word = self.layout.target_wires(wires)
            loads.append((self.target_x.array(), word[self.target_start :]))
        dirty = self.dirty_x if pauli is Kind.X else self.dirty_z
        if dirty and dirty.columns:
            loads.append((dirty.array(), wires["dirty"]))
        if not loads:
            return None
        rows = np.hstack([bits for bits, _ in loads]).view(bool)
        qubits = np.array([w for bits, some in loads for w in some[: bits.shape[1]]], dtype=object)
        return lambda row, flag: fan_out(pauli, flag, qubits[rows[row]].tolist())

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally(*self.walk_counts(), *self.load_counts())

    def walk_counts(self) -> Counts:
        if self.walk is Walk.PRODUCT:
            return [(Kind.AND, self.num_toffolis), (Kind.ERASE, self.num_toffolis)]
        return one_hot_counts(self.num_toffolis, flips=self._free_nodes)

    def load_counts(self) -> Counts:
        unflagged = not self.is_controlled and (self.walk is Walk.PRODUCT or self._num_rows == 1)
        counts: Counts = []
        for pauli, bits in (Kind.X, self.target_x), (Kind.X, self.dirty_x), (Kind.Z, self.dirty_z):
            if bits:
                bare = bits.count_first_row() if unflagged else 0
                counts += [(pauli, bare), (pauli_kind(pauli, True), bits.count() - bare)]
        if self.signs:
            bare = self.signs.count_first_row() if unflagged else 0
            counts += [(Kind.Z, self.signs.count() + bare), (Kind.X, 2 * bare)]
        return counts

    @property
    def num_toffolis(self) -> Size:
        """Each row but the first needs one node, and a node needs an AND unless it is free."""
        return self._num_rows - 1 - self._free_nodes

    @property
    def _free_nodes(self) -> Size:
        """With no control, an address bit can be its own flag."""
        if self.is_controlled:
            return 0
        return self.layout.q_bitsize if self.walk is Walk.PRODUCT else int(self._num_rows != 1)

    @cached_property
    def num_clean(self) -> Size:
        if self.signs and not len(self.signature):
            return 1
        return 0 if self._depth == 0 else self._depth - self._free_root

    @property
    def _depth(self) -> Size:
        """The most nodes on a way from the root to a row."""
        grid = self.layout.grid_shape
        if self.walk is Walk.PRODUCT and not is_symbolic(*grid):
            return most_set_bits(grid)
        if self.run_starts is None:
            return self.layout.q_bitsize
        values, depths = self._q_values(), np.zeros(self._num_rows, int)
        for bit in range(self.layout.q_bitsize):
            depths += np.isin((values >> bit) ^ 1, values >> bit)
        return int(depths.max())

    @cached_property
    def _num_rows(self) -> Size:
        return self.run_starts.count() if self.run_starts else self.layout.num_blocks

    def _q_values(self) -> np.ndarray:
        values = self.layout.q_values()
        return values[self.run_starts.array()[:, 0] == 1] if self.run_starts else values


@bloq_example(generalizer=ignore_split_join)
def _select() -> Select:
    layout = Layout.build_from_bitsize(8, 2, block_size=2)
    return Select.build_from_data(layout, target=[1, 0, 3, 2], banks=[[2], [3], [0], [1]])
