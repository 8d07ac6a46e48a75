"""Sampled outcomes, where the circuit for all of them is too large to run.

That circuit grows with the square or cube of the erased word.
"""

import copy
import random
from typing import TypeGuard

import numpy as np

from qrom_bloqs.gates.flat import Placed
from qrom_bloqs.gates.source import MAX_GATES
from qrom_bloqs.lookups.unlookup.fixup import Conditioned, FixupAsRun
from qrom_bloqs.verification.circuit import MarkedCircuit

MAX_OUTCOME_BITS = 128
MAX_OUTCOME_TERMS = 2_000
SAMPLED_OUTCOMES = 8


def has_too_many_terms(circuit: MarkedCircuit) -> bool:
    stages = [step.stage for step in circuit.steps if _is_conditioned(step)]
    return sum(stage.num_gates for stage in stages) > MAX_GATES or any(
        stage.fixup.table.word_size > MAX_OUTCOME_BITS or stage.num_terms > MAX_OUTCOME_TERMS
        for stage in stages
    )


def with_drawn_outcomes(circuit: MarkedCircuit, rng: random.Random) -> MarkedCircuit:
    """The circuit in which each fixup is given one random outcome, and has only its gates."""
    drawn, known = copy.copy(circuit), {}
    drawn.steps, drawn.outcomes = [], {}
    for step in circuit.steps:
        if _is_conditioned(step):
            fixup, wires = step.stage.fixup, tuple(step.wires["outcome"])
            if wires not in known:
                bits = [rng.getrandbits(1) for _ in wires]
                bits[-1] |= isinstance(fixup, FixupAsRun)  # The signs are measured from |−⟩.
                drawn.outcomes |= zip(wires, bits, strict=True)
                known[wires] = fixup.for_outcome(np.array(bits)).figure()
            step = step._replace(stage=step.stage.stage_in(known[wires]))
        drawn.steps.append(step)
    return drawn


def _is_conditioned(step: tuple) -> TypeGuard[Placed]:
    return isinstance(step, Placed) and isinstance(step.stage, Conditioned)
