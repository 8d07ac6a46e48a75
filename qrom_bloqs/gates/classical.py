"""Bloqs for measurement outcomes, where Qualtran has none or cannot count its own."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np
import sympy
from qualtran import Bloq, CBit, ConnectionT, CUInt, Register, Side, Signature
from qualtran.resource_counting import SympySymbolAllocator
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.gates.kinds import Kind

Ends: TypeAlias = dict[str, ConnectionT]


class Outcome(CUInt):
    """The classical result of measuring several qubits."""

    @property
    def num_qubits(self) -> sympy.Integer:
        # `qualtran.testing` rejects every wire with no qubits, unless that count is sympy's zero.
        return sympy.S.Zero

    @property
    def num_bits(self) -> int:
        return self.num_cbits


@attrs.frozen
class SplitBits(Bloq):
    """Split a classical register into its bits, or join them again."""

    bitsize: int
    join: bool = False

    @cached_property
    def signature(self) -> Signature:
        whole = Register("reg", Outcome(self.bitsize), side=Side.LEFT)
        bits = Register("reg", CBit(), shape=(self.bitsize,), side=Side.RIGHT)
        split = Signature([whole, bits])
        return split.adjoint() if self.join else split

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        dtype = Outcome(self.bitsize)
        if self.join:
            return {"reg": dtype.from_bits(vals["reg"].tolist())}
        return {"reg": np.array(dtype.to_bits(vals["reg"]))}

    def my_tensors(self, incoming: Ends, outgoing: Ends) -> list:
        pairs = zip(_indices(incoming), _indices(outgoing), strict=True)
        return [_tensor(self, np.eye(2), pair) for pair in pairs]

    def adjoint(self) -> Bloq:
        return attrs.evolve(self, join=not self.join)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {}


@attrs.frozen
class IfOutcomes(Bloq):
    """A gate that runs when all of some classical bits are 1. It counts as that gate."""

    kind: Kind
    num_outcomes: int

    @cached_property
    def signature(self) -> Signature:
        outcomes = Register("outcomes", CBit(), shape=(self.num_outcomes,))
        return Signature([outcomes, *self.kind.value.signature])

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        outcomes = vals.pop("outcomes")
        after = self.kind.value.on_classical_vals(**vals) if all(outcomes) else vals
        return {"outcomes": outcomes, **after}

    def basis_state_phase(self, **vals: ClassicalValT) -> complex | None:
        return self.kind.value.basis_state_phase(**vals) if all(vals.pop("outcomes")) else None

    def my_tensors(self, incoming: Ends, outgoing: Ends) -> list:
        gate = self.kind.value.tensor_contract()
        matrix = np.eye(len(gate) << self.num_outcomes, dtype=complex)
        matrix[-len(gate) :, -len(gate) :] = gate
        sides = ({r.name: ends[r.name] for r in self.signature} for ends in (outgoing, incoming))
        return [_tensor(self, matrix, [index for ends in sides for index in _indices(ends)])]

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.kind.value: 1}

    def __str__(self) -> str:
        return f"If[{self.kind.value}]"


def _indices(ends: Ends) -> list[tuple]:
    """Qualtran's tensor index for each bit of these wires."""
    wires = (wire for register in ends.values() for wire in np.ravel(register))
    return [(wire, i) for wire in wires for i in range(wire.left.reg.bitsize)]


def _tensor(bloq: Bloq, matrix: np.ndarray, indices: Sequence[tuple]) -> object:
    from quimb.tensor import Tensor  # It would add a third to the time that importing us takes.

    return Tensor(matrix.reshape((2,) * len(indices)), indices, tags=[str(bloq)])
