"""A flat circuit in which the consumers of a streaming lookup are marked."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from qualtran import Bloq, Controlled
from qualtran.bloqs.mcmt import ControlledViaAnd
from qualtran.resource_counting import QECGatesCost, get_cost_value
from tqdm import tqdm

from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.flat import FlatCircuit, Placed
from qrom_bloqs.gates.foreign import Foreign
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, tally
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.simulation.circuit import LaneCircuit


class Checkpoint(NamedTuple):
    """Just before or after consumer k, whose word is on `wires`."""

    k: int
    wires: list[int]
    after: bool


class MarkedCircuit(LaneCircuit):
    """The gates to check. A skipped consumer leaves its checkpoints and no gates.

    Attributes:
        model: The lookup that the gates should act as. The qubits of a `CtrlSpec` are more controls
            of it, flipped before and after where they are active on 0.
        outcomes: The classical wires that are not random, each with a bit for each draw.
    """

    def __init__(self, bloq: Bloq, skip_consumers: bool) -> None:
        self.outcomes: dict[int, int] = {}
        self.num_consumers = 0
        self.skipped_toffolis = 0
        self.model, values = with_plain_controls(bloq)
        self._streaming = self.model if isinstance(self.model, StreamingQROM) else None
        self._skip = skip_consumers
        self._in_consumer = False
        super().__init__(bloq)
        if values:
            own = {register.name for register in self.model.signature} - {"control"}
            self.inputs, self.outputs = (
                _join_controls(e, own) for e in (self.inputs, self.outputs)
            )
            before, after = (
                fan_out(
                    Kind.X, None, (w for w, on in zip(e["control"], values, strict=False) if not on)
                )
                for e in (self.inputs, self.outputs)
            )
            self.steps = [*before, *self.steps, *after]

    def add(self, bloq: Bloq, inputs: Wires) -> Wires:
        if self._in_consumer or not self._streaming or not self._streaming.is_consumer(bloq):
            return super().add(bloq, inputs)
        k, word, start = self.num_consumers, self._streaming.word, len(self.steps)
        self.num_consumers += 1
        self.steps.append(Checkpoint(k, inputs[word], after=False))
        if self._skip:
            self.skipped_toffolis += count_toffolis(bloq)
            outputs = inputs
        else:
            self._in_consumer = True
            outputs = super().add(bloq, inputs)
            self._in_consumer = False
        for step in self.steps[start:]:
            if isinstance(step, Foreign):
                raise cannot_check_consumer(k, f"has the gate {step.bloq}")
        self.steps.append(Checkpoint(k, outputs[word], after=True))
        return outputs


def with_plain_controls(bloq: Bloq) -> tuple[Bloq, list[int]]:
    """Our bloq with a control for each qubit of the `CtrlSpec`s around it, and their values."""
    if not isinstance(bloq, Controlled | ControlledViaAnd):
        return bloq, []
    model, inner = with_plain_controls(bloq.subbloq)
    if not hasattr(model, "with_control"):
        return bloq, []
    pairs = zip(bloq.ctrl_spec.qdtypes, bloq.ctrl_spec.cvs, strict=True)
    values = [bit for dtype, cvs in pairs for cv in np.ravel(cvs) for bit in dtype.to_bits(cv)]
    for _ in values:
        model = model.with_control()
    return model, values + inner


def _join_controls(ends: Wires, others: set[str]) -> dict[str, list[int]]:
    control = [wire for name, wires in ends.items() if name not in others for wire in wires]
    return {"control": control} | {name: ends[name] for name in ends if name in others}


def count_unused_cliffords(circuit: FlatCircuit) -> int | None:
    """How many fewer the gates have than the call graph, if some stage counts only a bound."""
    placed = (step for step in circuit.steps if isinstance(step, Placed))
    if not (bounded := [s for s in placed if getattr(s.stage, "counts_are_bounds", False)]):
        return None
    unused: Counter[Bloq] = Counter()
    for stage, wires, ancillas in bounded:
        met: Counter[Kind] = Counter()
        for gate in stage.gates(wires, ancillas):
            met[gate.kind] += len(gate.targets)
        unused.update(stage.gate_counts())
        unused.subtract(tally(*met.items()))
    return sum(n * get_cost_value(gate, QECGatesCost()).clifford for gate, n in unused.items())


def cannot_check_consumer(k: int, reason: str) -> ValueError:
    return InputValueError(
        f"verify cannot check consumer {k}, which {reason}: it runs only gates that permute basis "
        "states and flip signs, so no rotations. Pass skip_consumers=True to check the lookup "
        "around the consumers and the word that each is given."
    )


def with_progress(gates: Iterable[tuple], bar: tqdm) -> Iterator[tuple]:
    for gate in gates:
        yield gate
        bar.update(len(gate.targets) if isinstance(gate, Gate) else getattr(gate, "num_gates", 0))
