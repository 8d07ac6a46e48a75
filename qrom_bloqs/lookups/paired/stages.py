"""The Selects of a paired lookup."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, Signature, SoquetT

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, tally, undo
from qrom_bloqs.lookups.paired.branch import NUM_SPARE, num_closing_gates
from qrom_bloqs.lookups.paired.encoding import Leaves, Pairing
from qrom_bloqs.lookups.paired.paulis import Pair, Pauli, Paulis
from qrom_bloqs.sizes import Size, ceil_log2, is_symbolic, plain
from qrom_bloqs.stages import Layout, Select
from qrom_bloqs.stages.base import ControllableStage, numbered, register
from qrom_bloqs.stages.products import count_products, hold_products, values_of
from qrom_bloqs.stages.select import Walk
from qrom_bloqs.stages.walks import product_walk
from qrom_bloqs.tables import Bits

NUM_SCRATCH = 2
"""s, which holds the eigenvalue of P′, and t, its AND with a branch's flag."""


@attrs.frozen
class _PairingStage(ControllableStage):
    """A Select whose Cliffords are known only once frames are built, so it counts a bound."""

    pairing: Pairing
    index: Size

    address_part = "q"
    counts_are_bounds = True

    @cached_property
    def signature(self) -> Signature:
        qubits = register("dirty", self.pairing.num_dirty), register("spare", NUM_SPARE)
        return self._signature(*qubits, targets=False)

    @property
    def num_gates(self) -> Size:
        """An estimate, in which half the gates that might be there are."""
        return sum(self.gate_counts().values()) // 2

    def is_symbolic(self) -> bool:
        return is_symbolic(self.pairing.num_branches) or super().is_symbolic()

    def has_data(self) -> bool:
        return self.pairing.words is not None

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        self._require_small_lookup(self.layout.num_blocks)
        return super().build_composite_bloq(bb, **soqs)

    def _plain_select(self, shape: tuple[Size, ...], **fields: object) -> Select:
        """An ordinary Select over the products of an address of this shape."""
        layout = Layout.build_from_bitsize(shape, 1, block_size=1)
        return Select(layout, walk=Walk.PRODUCT, is_controlled=self.is_controlled, **fields)  # type: ignore[arg-type]


@attrs.frozen
class PairedSelect(_PairingStage):
    """A Select in which one Toffoli applies the Paulis of two blocks of the table.

    Registers:
        control: One qubit, if `is_controlled`.
        selection: The address, of which only q is read.
        dirty: The slots.
        spare: Two clean qubits, which are left with letters for the last Select to clear.
    """

    entangled_registers = "dirty", "spare"

    @cached_property
    def _walk(self) -> Select:
        return self._plain_select(self.pairing.flag_shape)

    @property
    def _num_held(self) -> Size:
        return count_products((self.pairing.num_branches,), self.is_controlled)

    @property
    def num_clean(self) -> Size:
        return plain(NUM_SCRATCH + self._num_held + self._walk.num_clean)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        pairing, root, spare = self.pairing, self._root(wires), iter(ancillas[NUM_SCRATCH:])
        q, _ = self.layout.address_wires(wires)
        low = ceil_log2(pairing.num_branches)
        branch_flags, raising = _one_hot_flags(q[:low], root, spare)
        qubits = [*wires["dirty"], *wires["spare"]]
        run = _PairedRun(pairing.paulis, pairing.leaves(self.index), qubits, branch_flags, ancillas)
        yield from raising
        flags = values_of(pairing.flag_shape).tolist()
        yield from product_walk(flags, q[low:], root, list(spare), run.leaf)
        yield from run.close()
        yield from undo(raising)

    def gate_counts(self) -> dict[Bloq, Size]:
        d, h = self.pairing.num_dirty, self.pairing.num_branches
        flags, n = math.prod(self.pairing.flag_shape), d + NUM_SPARE
        paired = (h - 1) * math.prod(self.pairing.flag_shape[:-1])
        gates = paired + (h - 1) * num_closing_gates(d)
        signed = 2 * gates + 1 + (h - 1)  # P, the changes of P′, and what undoes each frame
        return tally(
            *self._walk.walk_counts(),
            *((kind, self._num_held + gates) for kind in (Kind.AND, Kind.ERASE)),
            (Kind.CNOT, ceil_log2(h) * (h - 2) + flags * (d + 2) + signed * n),
            (Kind.CZ, paired + flags * d + signed * n),
            (Kind.Z, signed),
            (Kind.H, 2 * (gates + 1)),
        )

    def __str__(self) -> str:
        return numbered("PairSel", self.index)


@attrs.frozen
class LastSelect(_PairingStage):
    """The dense lookup's last Select, which here also clears the spare qubits."""

    @cached_property
    def _blank(self) -> Select:
        shape, n = self.pairing.block_shape, self.pairing.num_dirty + NUM_SPARE
        rows, signs = Bits(math.prod(shape), n), Bits(math.prod(shape), 1)
        return self._plain_select(shape, num_dirty=n, dirty_x=rows, dirty_z=rows, signs=signs)

    @property
    def num_clean(self) -> Size:
        return self._blank.num_clean

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        x, z, signs = self.pairing.last_select
        select = attrs.evolve(self._blank, dirty_x=x, dirty_z=z, signs=signs)
        q, _ = self.layout.address_wires(wires)
        inner = iter([*wires.get("control", ()), *q[::-1], *wires["dirty"], *wires["spare"]])
        named = {r.name: [next(inner) for _ in range(r.bitsize)] for r in select.signature}
        return select.gates(named, ancillas)

    def gate_counts(self) -> dict[Bloq, Size]:
        return self._blank.gate_counts()

    def __str__(self) -> str:
        return "Sel†" if self.index == -1 else numbered("Sel", self.index)


def _one_hot_flags(
    bits: list[int], root: int | None, spare: Iterator[int]
) -> tuple[list[int], list[Gate]]:
    """The flags of branches 1 to h − 1, and their gates: products of the bits, then CNOTs."""
    products, gates = hold_products((1 << len(bits),), bits, root, spare)
    flags = {value: wire for value, wire in enumerate(products) if value and wire is not None}
    for bit in (1 << i for i in range(len(bits))):
        gates += [Gate(Kind.CNOT, (flags[v | bit],), (flags[v],)) for v in flags if not v & bit]
    return list(flags.values()), gates


class _PairedRun:
    """Writes the gates of one paired Select in order, and remembers which P′ the qubit s holds."""

    def __init__(
        self,
        paulis: Paulis,
        leaves: Leaves,
        qubits: list[int],
        flags: list[int],
        scratch: list[int],
    ) -> None:
        self._paulis, self._direct, self._qubits = paulis, leaves.direct, qubits
        self._branches = list(zip(flags, leaves.branches, strict=True))
        self._s, self._t = scratch[:NUM_SCRATCH]
        self._held: Pauli = 0
        self._even_flag: int | None = None

    def leaf(self, index: int, flag: int | None) -> Iterator[Gate]:
        """The walk raises an odd flag while the even one before it is still raised."""
        yield from self._apply(self._direct[index], flag)
        if self._paulis.anticommute(self._direct[index], self._held):
            yield from fan_out(Kind.X, flag, [self._s])
        if index % 2 == 0:
            self._even_flag = flag
            return
        add_even_flag = fan_out(Kind.X, self._even_flag, [self._s])
        yield from add_even_flag
        for branch_flag, branch in self._branches:
            yield from self._gate(branch.pairs[index // 2], branch_flag, flag)
        yield from add_even_flag

    def close(self) -> Iterator[Gate]:
        for branch_flag, branch in self._branches:
            for pair in branch.pairs[len(self._direct) // 2 :]:
                yield from self._gate(pair, branch_flag, None)
        yield from self._hold(0)
        for branch_flag, branch in self._branches:
            yield from self._apply(branch.undo, branch_flag)

    def _gate(self, pair: Pair, branch_flag: int, odd_flag: int | None) -> Iterator[Gate]:
        yield from self._hold(pair[1])
        yield Gate(Kind.AND, (branch_flag, self._s), (self._t,))
        yield from self._apply(pair[0], self._t)
        yield from fan_out(Kind.Z, self._t, () if odd_flag is None else [odd_flag])
        yield Gate(Kind.ERASE, (branch_flag, self._s), (self._t,))

    def _hold(self, pauli: Pauli) -> list[Gate]:
        """Take the eigenvalue of the last P′ out of s, and put that of this one in."""
        change, self._held = self._paulis.times(pauli, self._held), pauli
        hadamard = Gate(Kind.H, (), (self._s,))
        return [hadamard, *self._apply(change, self._s), hadamard] if change else []

    def _apply(self, pauli: Pauli, control: int | None) -> list[Gate]:
        """Only a direct leaf may have no control, and those have no sign."""
        x, z = self._paulis.letters(pauli, self._qubits)
        sign = fan_out(Kind.Z, None, [control] if pauli & 1 and control is not None else [])
        return [*fan_out(Kind.X, control, x), *fan_out(Kind.Z, control, z), *sign]
