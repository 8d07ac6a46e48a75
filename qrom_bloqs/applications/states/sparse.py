"""A few amplitudes on many qubits: prepare them over the indices of a hash, and load their keys.

Loading keys by index and then erasing the index is the known "sum of Slaters" scheme. The hash
makes that erasure cheap, since it gives the index of a key for one small lookup.
"""

from collections.abc import Iterable
from functools import cached_property

import attrs
from qualtran import Bloq, Register, Signature

from qrom_bloqs.applications.rotations.level import Level, in_turn
from qrom_bloqs.applications.states.circuit import Preparation
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.loader import Loader
from qrom_bloqs.lookups.sparse import Hash
from qrom_bloqs.lookups.sparse.stages import Add, HashStage, MixAddress
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.adder import carry_out
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.rewired import Narrowed
from qrom_bloqs.tables import Table


@attrs.frozen
class Sign(HashStage):
    """Make the `sign` that `Add` leaves beside an index: whether it is no less than the offset."""

    address_part = "offset"

    @cached_property
    def signature(self) -> Signature:
        index = register("index", self.hash.index_bits)
        return self._signature(index, self._made("sign", 1), targets=False)

    @property
    def num_clean(self) -> Size:
        return self.hash.index_bits - self.hash.xor_bits - 1

    def _forwards(self, address: list[int], wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        a, sign = self.hash.xor_bits, wires["sign"]
        offset, index = address[a : self.hash.offset_bits], wires["index"][::-1][a:]
        complement = fan_out(Kind.X, None, index)
        is_less = [*complement, *carry_out(offset, index, [*ancillas, *sign]), *complement]
        return [*is_less, *fan_out(Kind.X, None, sign)]

    def forward_counts(self) -> Iterable[tuple[Kind, Size]]:
        wires, ancillas = number_wires(self.signature, self.num_clean)
        gates = self._forwards(wires["selection"], wires, ancillas)
        return [(gate.kind, len(gate.targets)) for gate in gates]


@attrs.frozen(kw_only=True)
class SparsePreparation(Preparation):
    """Prepare the amplitudes on an index, load each one's key, and erase the index by the hash.

    Its stages are the levels, Keys, Sign, Add†, Shift† and Mix†.

    The levels run before the state's own qubits are allocated, and so may work in them.

    Attributes:
        levels: They prepare the amplitudes in the order of their indices.
        hash: Gives each key its index.
        keys: Loads the mixed key at each index.
        shifts: Loads each bucket's shift, and as its adjoint erases it.
        idle: An index and its key. With the controls off, these take the place of 0.
    """

    levels: tuple[Level, ...] = attrs.field(repr=False)
    hash: Hash
    keys: Loader = attrs.field(repr=False)
    shifts: Loader = attrs.field(repr=False)
    idle: tuple[int, int] = attrs.field(default=(0, 0), repr=False)

    def inner_name(self, name: str) -> str:
        return "selection" if name == "target_state" else super().inner_name(name)

    def forward_stages(self) -> list[Bloq]:
        layout = Layout(Table.from_bitsize(2**self.num_qubits, 1), 1)
        index, key = register("index", self.hash.index_bits), list(layout.table.selection_registers)
        add = Add(layout, self.hash)
        return [
            *in_turn(self.levels, self.num_controls),
            *self._flip(index, self.idle[0], if_on=False),
            self._load(self.keys, "Keys", index, key),
            *([Sign(layout, self.hash)] if self.hash.modulus != 1 else []),
            add.adjoint(),
            self._load(self.shifts, "Shift", key, index).adjoint(),
            MixAddress(layout, self.hash).adjoint(),
            *self._flip(key, self.idle[1], if_on=False),
        ]

    def _load(self, loader: Loader, label: str, read: list[Register], word: list[Register]) -> Bloq:
        """A loader that reads the top of one register, and borrows the rest of it first."""
        used = loader.table.selection_bitsizes[0]
        lacking = register("dirty", max(loader.num_dirty - read[0].bitsize + used, 0))

        def choose(wires: Wires) -> Wires:
            address = wires[read[0].name]
            dirty = [*address[used:], *wires.get("dirty", ())]
            return {"selection": address, "target0_": wires[word[0].name], "dirty": dirty}

        return Narrowed.placed(
            loader, [*read, *made(word), *lacking], choose, label, reads="bucket"
        )
