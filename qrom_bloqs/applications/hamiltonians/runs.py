"""Running an oracle's gates on many basis states, for `verify`."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs.basic_gates import CHadamard, GlobalPhase
from tqdm import tqdm

from qrom_bloqs.applications.hamiltonians.stages import Superpose
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.foreign import Foreign, wires_of
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, negate
from qrom_bloqs.progress import progress
from qrom_bloqs.simulation.circuit import run_step
from qrom_bloqs.simulation.lanes import Lanes, from_lanes, to_lanes
from qrom_bloqs.simulation.turned import count_copies, group_turned
from qrom_bloqs.tables import BitArray
from qrom_bloqs.verification import VerificationError, VerifyRequest
from qrom_bloqs.verification.circuit import MarkedCircuit, with_progress
from qrom_bloqs.verification.outcomes import with_runnable_outcomes

Place: TypeAlias = Callable[[int], tuple[str, object]]
"""For a lane, the kind and the value of what an error there should blame, such as an address."""

BATCH_SIZE = 1 << 15
SAMPLE_WORK = 1 << 40
"""Gates times lanes times turned copies: about half a minute. Four times this is sampled."""


class Ends(NamedTuple):
    """A row of bits for each lane in every output register, and its phase as a power of i."""

    bits: dict[str, BitArray]
    phases: NDArray[np.uint8]


class SampledCircuit(MarkedCircuit):
    """The gates of an oracle without PREPARE's Hadamards, so that each slot and coin runs alone.

    Attributes:
        layers: The wires of each layer of Hadamards that was left out, as its own gates have them.
    """

    def __init__(self, bloq: Bloq) -> None:
        self.layers: list[set[int]] = []
        super().__init__(bloq, skip_consumers=False)

    def add(self, bloq: Bloq, inputs: Wires) -> Wires:
        if isinstance(bloq, GlobalPhase) and np.isclose(bloq.coefficient, -1):
            self.steps += negate(None, 0)
            return inputs
        if not (isinstance(bloq, Superpose) and "selection" in inputs):
            return super().add(bloq, inputs)
        start, outputs, layer = len(self.steps), super().add(bloq, inputs), set[int]()
        for step in self.steps[start:]:
            if isinstance(step, Gate) and step.kind is Kind.H and not bloq.is_controlled:
                layer ^= {*step.targets}
            elif isinstance(step, Foreign) and step.bloq == CHadamard():
                control, target = wires_of(step.operation.qubits)
                layer ^= {target} if [control] == inputs["control"] else set()
            else:
                raise VerificationError(f"A layer of Hadamards has the gate {step}.")
        del self.steps[start:]
        self.layers.append(layer)
        return outputs


class OracleRun:
    """One bloq's gates, ready to run.

    Attributes:
        notes: What the report should say about the way in which they ran.
    """

    def __init__(self, request: VerifyRequest) -> None:
        self.circuit, self.notes = with_runnable_outcomes(SampledCircuit(request.bloq), request.rng)
        self.request, self.toffolis = request, 0
        self.random = np.random.default_rng(request.rng.getrandbits(64))

    def sample(self, count: int, lanes_each: int) -> NDArray[np.int64]:
        """All of so many addresses, or as many as the request or the time allows."""
        work = self.circuit.count_gates() * count_copies(self.circuit) * lanes_each
        limit = self.request.most_to_run(count, work, SAMPLE_WORK)
        return np.sort(self.random.choice(count, min(limit, count), replace=False))

    def random_bits(self, lanes: int, name: str) -> BitArray:
        return self.random.integers(2, size=(lanes, len(self.circuit.inputs[name])), dtype=np.uint8)

    def controls(self, lanes: int, are_on: bool) -> dict[str, BitArray]:
        """The input `control`, if there is one: all on, or else with one or more off."""
        if "control" not in self.circuit.inputs:
            return {}
        bits = self.random_bits(lanes, "control") | are_on
        bits[np.arange(lanes), self.random.integers(bits.shape[1], size=lanes)] = are_on
        return {"control": bits}

    def require(self, is_right: NDArray, place: Place, what: str | Callable[[int], str]) -> None:
        """Fail at the first lane that is not right."""
        for lane in np.flatnonzero(~is_right)[:1].tolist():
            (kind, value), text = place(lane), what if isinstance(what, str) else what(lane)
            raise VerificationError(f"{self.request.bloq} fails at {kind} {value}: {text}.", value)

    def run(self, inputs: Mapping[str, BitArray], place: Place, x_basis: str = "") -> Ends:
        """Registers that are not given start at 0, and dirty qubits at random.

        The register `x_basis` has |+⟩ and |−⟩ for its bits. The controls and all qubits outside the
        registers must come back as they were.
        """
        count, parts = len(next(iter(inputs.values()))), []
        starts = range(0, count, BATCH_SIZE)
        total = len(starts) * self.circuit.count_gates()
        with progress(total=total, desc="verify", unit="gates", show=self.request.progress) as bar:
            for start in starts:
                own = {name: bits[start : start + BATCH_SIZE] for name, bits in inputs.items()}
                lanes = self._run(own, x_basis, bar)
                size = lanes.all.bit_length()
                for what, where in lanes.faults.items():
                    self.require(np.pad(from_lanes(where, size), (start, 0)) == 0, place, what)
                parts.append(self._ends(lanes, size))
        self.toffolis = lanes.toffolis
        bits = {name: np.vstack([part.bits[name] for part in parts]) for name in parts[0].bits}
        return Ends(bits, np.concatenate([part.phases for part in parts]))

    def _run(self, inputs: Mapping[str, BitArray], x_basis: str, bar: tqdm) -> Lanes:
        circuit, rng, size = self.circuit, self.request.rng, len(next(iter(inputs.values())))
        everywhere = (1 << size) - 1
        chosen = {wire: everywhere * bit for wire, bit in circuit.outcomes.items()}
        lanes = Lanes(circuit.num_qubits, size, lambda: rng.getrandbits(size), chosen)
        for name, bits in inputs.items():
            for wire, column in zip(circuit.inputs[name], bits.T, strict=True):
                lanes.value[wire], lanes.x_basis[wire] = (
                    to_lanes(column),
                    everywhere * (name == x_basis),
                )
        dirty = [
            [*circuit.borrowed, *side.get("dirty", ())]
            for side in (circuit.inputs, circuit.outputs)
        ]
        for wire in dirty[0]:
            lanes.value[wire] = rng.getrandbits(size)
        before = list(lanes.value)
        for gate in group_turned(circuit, with_progress(circuit.gates(), bar)):
            if not run_step(lanes, gate, rng):
                raise InputValueError(f"verify cannot run the gate {gate[0]} in an oracle.")

        ends = dict.fromkeys(range(circuit.num_qubits), (0, "a clean qubit does not end at 0"))
        for name, wires in circuit.outputs.items():
            for wire in wires:
                ends[wire] = lanes.value[wire], f"the {name} register ends in another basis"
                lanes.x_basis[wire] ^= everywhere * (name == x_basis)
        controls = (side.get("control", []) for side in (circuit.inputs, circuit.outputs))
        for what, (starts, stops) in {"a dirty qubit": dirty, "a control": controls}.items():
            for start, stop in zip(starts, stops, strict=True):
                ends[stop] = before[start], f"{what} is not returned"
        for wire, (plane, what) in ends.items():
            lanes.fault(lanes.value[wire] ^ plane | lanes.x_basis[wire], what)
        return lanes

    def _ends(self, lanes: Lanes, size: int) -> Ends:
        bits = {
            name: np.column_stack([from_lanes(lanes.value[wire], size) for wire in wires])
            for name, wires in self.circuit.outputs.items()
        }
        return Ends(bits, 2 * from_lanes(lanes.sign, size) + from_lanes(lanes.imaginary, size))
