"""The stages of SELECT and PREPARE that are not lookups."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from qualtran import Bloq, Register, Signature
from qualtran.bloqs.basic_gates import Hadamard, OnEach

from qrom_bloqs.applications.hamiltonians.strings import PauliStrings, index_bits
from qrom_bloqs.core.row import Row
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, pauli_kind, tally, undo
from qrom_bloqs.lookups.dense.encoding import to_flags
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.adder import carry_out, carry_out_counts
from qrom_bloqs.stages.base import GateStage, ReversibleStage, made, register
from qrom_bloqs.stages.products import count_products, most_set_bits, subset_pairs
from qrom_bloqs.stages.rewired import Rewired
from qrom_bloqs.stages.walks import Counts, product_walk


@attrs.frozen
class ApplyStrings(ReversibleStage):
    """Apply the string at an index, by unary iteration over the products of the index's bits.

    Registers:
        control: One qubit, if `is_controlled`.
        selection: The index. With only one string it is one qubit, which carries the phase.
        target: The qubits of the strings, if they have any.
    """

    strings: PauliStrings
    is_controlled: bool = False
    backwards: bool = attrs.field(default=False, kw_only=True)

    label = "Paulis"
    inverse_field = "backwards"

    @cached_property
    def signature(self) -> Signature:
        control, count = register("control", int(self.is_controlled)), self.strings.count
        index = register("selection", index_bits(count))
        return Signature([*control, *index, *register("target", self.strings.num_qubits)])

    @property
    def num_toffolis(self) -> Size:
        return count_products((self.strings.count,), self.is_controlled)

    @property
    def num_clean(self) -> Size:
        return max(most_set_bits((self.strings.count,)) - (not self.is_controlled), 0)

    def has_data(self) -> bool:
        return self.strings.has_data

    @cached_property
    def _leaves(self) -> PauliStrings:
        """What each flag applies. Those at the subsets of an index's bits give its string."""
        strings, shape = self.strings, (self.strings.count,)
        if not strings.has_data:
            return strings
        x, z = strings.x.packed_rows().copy(), strings.z.packed_rows().copy()
        phases, signs = strings.phases.astype(int), np.zeros(strings.count, np.uint8)
        to_flags(shape, x, z, signs)
        for clear, set_ in subset_pairs(shape):
            phases[set_] -= phases[clear]
        x_bits, z_bits = (attrs.evolve(strings.x, packed=plane.tobytes()) for plane in (x, z))
        return PauliStrings(x_bits, z_bits, ((phases + 2 * signs) % 4).astype(np.uint8).tobytes())

    def forward_gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        leaves, qubits = self._leaves, np.array(wires.get("target", []), int)
        x, z = leaves.x.array().view(bool), leaves.z.array().view(bool)
        index = wires["selection"][::-1]

        def leaf(row: int, flag: int | None) -> Iterator[Gate]:
            yield from fan_out(Kind.X, flag, qubits[x[row]].tolist())
            yield from fan_out(Kind.Z, flag, qubits[z[row]].tolist())
            on = index[0] if flag is None else flag
            for kind in _phase_gates(leaves.phases[row], is_global=flag is None):
                yield Gate(kind, (), (on,))

        root = wires["control"][0] if self.is_controlled else None
        return product_walk(range(self.strings.count), index, root, ancillas, leaf)

    def forward_counts(self) -> Counts:
        leaves, bare = self._leaves, int(not self.is_controlled)
        counts: Counts = [(Kind.AND, self.num_toffolis), (Kind.ERASE, self.num_toffolis)]
        for pauli, bits in (Kind.X, leaves.x), (Kind.Z, leaves.z):
            first = bare * bits.count_first_row()
            counts += [(pauli, first), (pauli_kind(pauli, True), bits.count() - first)]
        if not leaves.has_data:
            return [*counts, (Kind.S, leaves.count + bare), (Kind.X, 2 * bare)]
        for phase, times in enumerate(np.bincount(leaves.phases[bare:]).tolist()):
            counts += [(kind, times) for kind in _phase_gates(phase, is_global=False)]
        return counts + [(kind, bare) for kind in _phase_gates(leaves.phases[0], is_global=True)]


def _phase_gates(phase: int, is_global: bool) -> list[Kind]:
    """The phase i^k on |1⟩ of a qubit, or on both of its values."""
    kinds = [[], [Kind.S], [Kind.Z], [Kind.S_INVERSE]][phase]
    return [*kinds, Kind.X] * 2 if is_global and kinds else kinds


@attrs.frozen
class Superpose(Row):
    """A Hadamard on every qubit of some registers. Under a control, each takes two T gates."""

    registers: tuple[Register, ...]
    is_controlled: bool = False

    label = "H"
    address_part = "H"
    num_toffolis = 0
    num_clean = 0

    def forward_registers(self) -> list[Register]:
        return [*register("control", int(self.is_controlled)), *self.registers]

    def forward_stages(self) -> list[Bloq]:
        return list(map(self._on, self.registers))

    def adjoint(self) -> "Superpose":
        return self

    def _on(self, own: Register) -> Bloq:
        layer, control = (
            OnEach(own.bitsize, Hadamard()),
            register("control", int(self.is_controlled)),
        )
        return Rewired.placed(
            layer.controlled() if control else layer,
            [*control, own],
            lambda wires: {"q": wires[own.name], "ctrl": wires.get("control", [])},
        )


@attrs.frozen
class CompareCoin(ReversibleStage):
    """Make the qubit `less`: whether `coin` is below `keep`. Erasing it saves one Toffoli."""

    bitsize: Size
    backwards: bool = attrs.field(default=False, kw_only=True)

    label = "coin < keep"
    inverse_field = "backwards"

    @cached_property
    def signature(self) -> Signature:
        numbers = *register("coin", self.bitsize), *register("keep", self.bitsize)
        forwards = Signature([*numbers, *made(register("less", 1))])
        return forwards.adjoint() if self.backwards else forwards

    @property
    def num_clean(self) -> Size:
        return self.bitsize - 1

    def forward_gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        complement = fan_out(Kind.X, None, wires["coin"])
        carry = carry_out(wires["keep"][::-1], wires["coin"][::-1], [*ancillas, *wires["less"]])
        return iter([*complement, *carry, *complement])

    def forward_counts(self) -> Counts:
        return [(Kind.X, 2 * self.bitsize), *carry_out_counts(self.bitsize)]


@attrs.frozen
class SwapUnlessLess(GateStage):
    """Swap `slot` with `alt` where `less` is 0, and the control, if there is one, is on."""

    bitsize: Size
    is_controlled: bool = False

    label = "Swap"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        flags = *register("control", int(self.is_controlled)), *register("less", 1)
        return Signature([*flags, *register("slot", self.bitsize), *register("alt", self.bitsize)])

    @property
    def num_clean(self) -> Size:
        return int(self.is_controlled)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        (flag,) = ancillas or wires["less"]
        both = *wires.get("control", ()), *wires["less"]
        raising = [Gate(Kind.AND_NOT, both, (flag,)) if ancillas else Gate(Kind.X, (), (flag,))]
        yield from raising
        for slot, alt in zip(wires["slot"], wires["alt"], strict=True):
            yield Gate(Kind.CSWAP, (flag, slot), (alt,))
        yield from undo(raising)

    def gate_counts(self) -> dict[Bloq, Size]:
        around = (Kind.AND_NOT, Kind.ERASE_NOT) if self.is_controlled else (Kind.X, Kind.X)
        return tally(*((kind, 1) for kind in around), (Kind.CSWAP, self.bitsize))
