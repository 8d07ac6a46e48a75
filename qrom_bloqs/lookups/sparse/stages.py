"""The stages of a sparse lookup that are not lookups themselves."""

import abc
from collections.abc import Iterable, Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, Register, Side, Signature
from qualtran.drawing import WireSymbol

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, tally
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.lookups.sparse.hashing import Hash
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.adder import add, most_gates
from qrom_bloqs.stages.base import LayoutStage, ReversibleStage, box_symbol, register
from qrom_bloqs.stages.layout import address_wires


@attrs.frozen
class HashStage(LayoutStage, ReversibleStage):
    """A stage that computes part of a hash from the address, or as its inverse undoes that."""

    hash: Hash
    is_inverse: bool = attrs.field(default=False, kw_only=True)

    inverse_field = "is_inverse"

    @abc.abstractmethod
    def _forwards(self, address: list[int], wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        """The address comes least significant first."""

    def _made(self, name: str, size: Size) -> list[Register]:
        side = Side.LEFT if self.is_inverse else Side.RIGHT
        return [attrs.evolve(made, side=side) for made in register(name, size)]

    def is_symbolic(self) -> bool:
        return self.hash.is_symbolic() or super().is_symbolic()

    def forward_gates(self, wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        return self._forwards(address_wires(self.layout.table, wires), wires, ancillas)


@attrs.frozen
class MixAddress(HashStage):
    """CNOTs within the address, which spread the keys over the buckets and offsets."""

    label = "Mix"

    @cached_property
    def signature(self) -> Signature:
        return self._signature(targets=False)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return box_symbol(self, reg, str(self))

    def has_data(self) -> bool:
        return self.hash.mixing is not None

    def _forwards(self, address: list[int], wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        for bit, mask in self.hash.mixing or ():
            read = (wire for i, wire in enumerate(address) if mask >> i & 1)
            yield from (Gate(Kind.CNOT, (wire,), (address[bit],)) for wire in read)

    def forward_counts(self) -> Iterable[tuple[Kind, Size]]:
        if self.hash.mixing is not None:
            return [(Kind.CNOT, mask.bit_count()) for _, mask in self.hash.mixing]
        changed = self.hash.offset_bits, self.hash.bucket_bits
        return [(Kind.CNOT, size * (self.hash.address_bits - size)) for size in changed]


@attrs.frozen
class Add(HashStage):
    """Turn `index` from the bucket's loaded shift into the address's index.

    The shift comes less the number of slots. After the offset is added, `sign` says whether the
    slots must be added back. It stays until the inverse. A power of two needs none.
    """

    address_part = "offset"

    @cached_property
    def signature(self) -> Signature:
        index, sign = register("index", self.hash.index_bits), int(self.hash.modulus != 1)
        return self._signature(index, self._made("sign", sign), targets=False)

    @property
    def num_clean(self) -> Size:
        return self.hash.index_bits - self.hash.xor_bits

    def _forwards(self, address: list[int], wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        a, modulus = self.hash.xor_bits, self.hash.modulus
        offset, index = address[: self.hash.offset_bits], wires["index"][::-1]
        for source, target in zip(offset[:a], index, strict=False):
            yield Gate(Kind.CNOT, (source,), (target,))
        for sign in wires.get("sign", []):
            yield Gate(Kind.X, (), (sign,))
            yield from add(offset[a:], [*index[a:], sign], ancillas)
            slots = [sign if modulus >> i & 1 else None for i in range(modulus.bit_length())]
            yield from add(slots, index[a:], ancillas)

    def forward_counts(self) -> Iterable[tuple[Kind, Size]]:
        if self.is_symbolic():
            k = self.hash.index_bits
            return [(Kind.X, 1), *most_gates(k + 1), *most_gates(k)]
        n, k = self.hash.offset_bits, self.hash.index_bits
        made = (r for r in self.signature if r.name in ("index", "sign"))
        wires, ancillas = number_wires([*made, *register("offset", n)], k)
        gates = self._forwards(wires["offset"], wires, ancillas)
        return [(gate.kind, len(gate.targets)) for gate in gates]


@attrs.frozen
class Compare(HashStage):
    """Make `match`: whether the control is on, and `check` holds the address's top bits."""

    is_controlled: bool = False

    address_part = "top"

    @property
    def _num_ands(self) -> Size:
        return self.hash.check_bits - 1 + int(self.is_controlled)

    @property
    def _control(self) -> list[Register]:
        return register("control", int(self.is_controlled))

    @cached_property
    def signature(self) -> Signature:
        earlier = self._made("agreed", 0 if self._num_ands == 0 else self._num_ands - 1)
        check = register("check", self.hash.check_bits)
        return self._signature(check, earlier, self._made("match", 1), targets=False)

    def _forwards(self, address: list[int], wires: Wires, ancillas: list[int]) -> Iterable[Gate]:
        check = wires["check"]
        for source, target in zip(address[::-1], check, strict=False):
            yield Gate(Kind.CNOT, (source,), (target,))
        yield from fan_out(Kind.X, None, check)
        first, *others = *wires.get("control", []), *check
        chain = [first, *wires.get("agreed", []), *wires["match"]]
        for i, other in enumerate(others):
            yield Gate(Kind.AND, (chain[i], other), (chain[i + 1],))
        if not others:
            yield Gate(Kind.CNOT, (first,), (chain[1],))

    def forward_counts(self) -> Iterable[tuple[Kind, Size]]:
        bits, ands = self.hash.check_bits, self._num_ands
        return (Kind.CNOT, bits + int(ands == 0)), (Kind.X, bits), (Kind.AND, ands)


@attrs.frozen
class CopyWord(LayoutStage):
    """XOR `word` into the targets if `match` is on."""

    label = "Copy"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        table = self.layout.table
        loaded = *register("word", table.word_size), *register("match", 1)
        return Signature([*table.target_registers, *loaded])

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        for source, target in zip(wires["word"], self.layout.target_wires(wires), strict=True):
            yield Gate(Kind.TOFFOLI, (*wires["match"], source), (target,))

    def gate_counts(self) -> dict[Bloq, Size]:
        return tally((Kind.TOFFOLI, self.layout.table.word_size))
