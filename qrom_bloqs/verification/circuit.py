"""A flat circuit in which the consumers of a streaming lookup are marked."""

from typing import NamedTuple

from qualtran import Bloq

from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.gates.flat import FlatCircuit, Foreign
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.lookups.streaming import StreamingQROM


class Checkpoint(NamedTuple):
    """Just before or after consumer k, whose word is on `wires`."""

    k: int
    wires: list[int]
    after: bool


class MarkedCircuit(FlatCircuit):
    """The gates to check. A skipped consumer leaves its checkpoints and no gates."""

    def __init__(self, bloq: Bloq, skip_consumers: bool) -> None:
        self.num_consumers = 0
        self.skipped_toffolis = 0
        self._streaming = bloq if isinstance(bloq, StreamingQROM) else None
        self._skip = skip_consumers
        self._in_consumer = False
        super().__init__(bloq)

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


def cannot_check_consumer(k: int, reason: str) -> ValueError:
    return ValueError(
        f"verify cannot check consumer {k}, which {reason}: it runs only gates that permute basis "
        "states and flip signs, so no rotations. Pass skip_consumers=True to check the lookup "
        "around the consumers and the word that each is given."
    )
