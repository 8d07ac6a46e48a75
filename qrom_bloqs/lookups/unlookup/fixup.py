"""The phase lookup of g(x) = s · f(x), as one fixed circuit that reads the outcomes s."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property, reduce
from operator import xor

import attrs
import numpy as np
from qualtran import Bloq, Register, Signature
from qualtran.drawing import WireSymbol

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.figure import Figure, Loop, unroll
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.source import GateSource
from qrom_bloqs.lookups.unlookup.past_end import as_run
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Layout
from qrom_bloqs.stages.base import GateStage
from qrom_bloqs.stages.loading import Loading
from qrom_bloqs.stages.transversal import outcome_register
from qrom_bloqs.tables import BitArray


@attrs.frozen(kw_only=True)
class Fixup(Construction):
    """The stages of `plan`, a phase lookup with no data, whose stages load s · f for table f."""

    plan: Construction

    def for_outcome(self, outcome: np.ndarray) -> Construction:
        """The same circuit with the outcome known."""
        bits = np.bitwise_xor.reduce(self._words[:, outcome == 1], axis=1)
        return attrs.evolve(self.plan, table=self.plan.table.with_bits(bits[:, None]))

    def figure_where(self, ones: tuple[int, ...]) -> Figure:
        """The figure if just these outcomes are 1. All the stages ask for the same ones."""
        if ones not in self._figures:
            outcome = np.bincount(ones, minlength=self.table.word_size)
            self._figures[ones] = self.for_outcome(outcome).figure()
        return self._figures[ones]

    @cached_property
    def _figures(self) -> dict[tuple[int, ...], Figure]:
        return {}

    @cached_property
    def _words(self) -> BitArray:
        return self.table.words.array()

    @cached_property
    def layout(self) -> Layout:
        return self.plan.layout

    @property
    def scratch_registers(self) -> list[Register]:
        return self.plan.scratch_registers

    @cached_property
    def stage_ancillas(self) -> Size:
        return self.plan.stage_ancillas

    @property
    def num_dirty(self) -> Size:
        return self.plan.num_dirty

    @property
    def own_registers(self) -> list[Register]:
        return [*self.plan.own_registers, outcome_register(self.table.word_size)]

    def figure(self) -> Figure:
        loop, wrap = self.plan.loop, self._conditioned
        rounds = Loop(
            loop.size,
            lambda k: [wrap(stage) for stage in loop.round(k)],
            lambda *span: {wrap(stage): times for stage, times in loop.calls(*span).items()},
        )
        return [rounds if isinstance(part, Loop) else wrap(part) for part in self.plan.figure()]

    def _conditioned(self, stage: Bloq) -> Bloq:
        return Conditioned(stage, self) if isinstance(stage, Loading) else stage


@attrs.frozen(kw_only=True)
class FixupAsRun(Fixup):
    """A `Fixup` for the words and signs that `lookup` really loads, past its table's end too.

    Finding those can take seconds, so `table` has only their sizes, which is all that counts need.
    """

    lookup: Bloq | None = attrs.field(repr=False)

    @cached_property
    def _words(self) -> BitArray:
        if self.lookup is None:
            raise InputValueError(
                f"{self.table} has sizes but no data. Build it with build_from_data."
            )
        return as_run(self.lookup).words.array()

    def has_data(self) -> bool:
        return self.lookup is not None

    def __str__(self) -> str:
        return Fixup.__name__


@attrs.frozen
class Conditioned(GateStage):
    """A stage whose Clifford gates are classically controlled. It counts as its worst case.

    Its data is a polynomial in s. The gates of each term run if that term's bits of s are all 1.
    """

    stage: Loading
    fixup: Fixup = attrs.field(repr=False)

    advice = " Or measure the targets yourself, and export fixup(s) for the outcome s."

    @cached_property
    def signature(self) -> Signature:
        return Signature([*self.stage.signature, outcome_register(self.fixup.table.word_size)])

    def is_symbolic(self) -> bool:
        return self.fixup.is_symbolic() or GateSource.is_symbolic(self)

    def has_data(self) -> bool:
        return self.fixup.has_data()

    @property
    def num_clean(self) -> Size:
        return self.stage.num_clean

    @property
    def _degrees(self) -> dict[str, int]:
        return {name: d for name, d in self.stage.degrees.items() if getattr(self.stage, name)}

    @property
    def num_terms(self) -> int:
        return math.comb(self.fixup.table.word_size, max(self._degrees.values(), default=0))

    @property
    def num_gates(self) -> Size:
        """An estimate, in which half the gates that might be there are."""
        b = self.fixup.table.word_size
        higher = (
            math.comb(b, d) * getattr(self.stage, name).count()
            for name, degree in self._degrees.items()
            for d in range(2, degree + 1)
        )
        return (b * self.stage.num_gates + sum(higher)) // 2

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        outcomes = wires["outcome"]
        terms = [(tuple(outcomes[j] for j in bits), term) for bits, term in self._terms.items()]
        return self.stage.gates_of(terms, wires, ancillas)

    @cached_property
    def _terms(self) -> dict[tuple[int, ...], Loading]:
        """The coefficient of each product of outcomes, from the stage where just those are 1."""
        b, degrees = self.fixup.table.word_size, self._degrees
        terms: dict[tuple[int, ...], Loading] = {}
        for size in range(1, max(degrees.values(), default=0) + 1):
            for bits in itertools.combinations(range(b), size):
                stage = self.stage_in(self.fixup.figure_where(bits))
                parts = (part for n in range(1, size) for part in itertools.combinations(bits, n))
                summands = stage, *(terms[part] for part in parts)
                fields = {
                    name: reduce(xor, (getattr(s, name) for s in summands)) if size <= d else None
                    for name, d in degrees.items()
                }
                terms[bits] = attrs.evolve(stage, **fields)
        return terms

    def stage_in(self, figure: Figure) -> Loading:
        """The stage that ours stands for, in the figure of a lookup with data."""
        k = getattr(self.stage, "index", 0)
        stages = unroll(figure, lambda loop: loop.round(k) if k < loop.size else [])
        return next(
            s for s in stages if type(s) is type(self.stage) and getattr(s, "index", 0) == k
        )

    def gate_counts(self) -> dict[Bloq, Size]:
        return self.stage.gate_counts()

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return self.stage.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return str(self.stage)
