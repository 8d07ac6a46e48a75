"""Sampled outcomes, where the circuit for all of them is too large to run.

That circuit grows with the square or cube of the erased word.
"""

import copy
import random
from collections.abc import Iterator
from typing import NamedTuple, TypeGuard, TypeVar, cast

import numpy as np

from qrom_bloqs.gates.flat import Placed
from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.lookups.unlookup.fixup import Conditioned, FixupAsRun
from qrom_bloqs.size_limits import GATES
from qrom_bloqs.stages.loading import Loading
from qrom_bloqs.verification.circuit import MarkedCircuit

M = TypeVar("M", bound=MarkedCircuit)

MAX_OUTCOME_BITS = 128
MAX_OUTCOME_TERMS = 2_000
SAMPLED_OUTCOMES = 8


def has_too_many_terms(circuit: MarkedCircuit) -> bool:
    stages = [step.stage for step in circuit.steps if _is_conditioned(step)]
    return sum(stage.num_gates for stage in stages) > GATES.most or any(
        stage.fixup.table.word_size > MAX_OUTCOME_BITS or stage.num_terms > MAX_OUTCOME_TERMS
        for stage in stages
    )


def with_runnable_outcomes(circuit: M, rng: random.Random) -> tuple[M, list[str]]:
    """The circuit, with one drawn outcome if all are too many, and the note that then says so."""
    if not has_too_many_terms(circuit):
        return circuit, []
    note = "The circuit for all outcomes is too large, so each erasure had a random one."
    return with_drawn_outcomes(circuit, rng), [note]


def with_drawn_outcomes(circuit: M, rng: random.Random, count: int = 1) -> M:
    """The circuit in which each fixup has only the gates of `count` random outcomes.

    Several draws run side by side. The gates of each wait on a classical wire of its own.
    """
    drawn, figures = copy.copy(circuit), {}
    selectors = [-circuit.num_outcomes - 1 - i for i in range(count)]
    conditions = [(wire,) if count > 1 else () for wire in selectors]
    drawn.steps, drawn.outcomes = [], {wire: 1 << i for i, wire in enumerate(selectors)}
    for step in circuit.steps:
        if _is_conditioned(step):
            fixup, wires = step.stage.fixup, tuple(step.wires["outcome"])
            if wires not in figures:
                ones = np.array([rng.getrandbits(count) for _ in wires])
                if isinstance(fixup, FixupAsRun):  # The signs are measured from |−⟩.
                    ones[-1] = (1 << count) - 1
                drawn.outcomes |= zip(wires, ones.tolist(), strict=True)
                figures[wires] = [fixup.for_outcome(ones >> i & 1).figure() for i in range(count)]
            stages = map(step.stage.stage_in, figures[wires])
            step = step._replace(
                stage=cast(GateSource, _Drawn((*zip(conditions, stages, strict=True),)))
            )
        drawn.steps.append(step)
    return drawn


class _Drawn(NamedTuple):
    """A fixup's stage for each draw, with the conditions under which it runs."""

    terms: tuple[tuple[tuple[int, ...], Loading], ...]

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        return self.terms[0][1].gates_of(self.terms, wires, ancillas)

    @property
    def num_gates(self) -> int:
        return sum(stage.num_gates for _, stage in self.terms)


def _is_conditioned(step: tuple) -> TypeGuard[Placed]:
    return isinstance(step, Placed) and isinstance(step.stage, Conditioned)
