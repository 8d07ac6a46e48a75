"""The phase lookup of g(x) = s · f(x), as one fixed circuit that reads the outcomes s."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import attrs
import numpy as np
from qualtran import Bloq, Register, Signature

from qrom_bloqs.core.construction import Construction
from qrom_bloqs.core.figure import Figure, Loop, unroll
from qrom_bloqs.core.lookup import PhaseLookup
from qrom_bloqs.gates.kinds import Gate, Kind, Wires
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages import Select
from qrom_bloqs.stages.base import Stage
from qrom_bloqs.stages.transversal import outcome_register
from qrom_bloqs.tables import BitArray


@attrs.frozen(kw_only=True)
class Fixup(Construction):
    """The stages of `plan`, a phase lookup with no data, whose Selects load s · f for table f."""

    plan: PhaseLookup

    def for_outcome(self, outcome: BitArray) -> PhaseLookup:
        """The same circuit with the outcome known."""
        bits = np.bitwise_xor.reduce(self._words[:, outcome == 1], axis=1)
        return attrs.evolve(self.plan, table=self.plan.table.with_bits(bits[:, None]))

    @cached_property
    def _words(self) -> BitArray:
        return self.table.words.array()

    @cached_property
    def bit_lookups(self) -> list[PhaseLookup]:
        return [self.for_outcome(unit) for unit in np.eye(self.table.word_size, dtype=np.uint8)]

    @property
    def num_dirty(self) -> Size:
        return self.plan.num_dirty

    @property
    def own_registers(self) -> list[Register]:
        return [outcome_register(self.table.word_size)]

    def figure(self) -> Figure:
        loop, wrap = self.plan.loop, self._conditioned
        rounds = Loop(
            loop.size,
            lambda k: [wrap(stage) for stage in loop.round(k)],
            lambda *span: {wrap(stage): times for stage, times in loop.calls(*span).items()},
        )
        return [rounds if isinstance(part, Loop) else wrap(part) for part in self.plan.figure()]

    def _conditioned(self, stage: Bloq) -> Bloq:
        return OutcomeSelect(stage.layout, stage, self) if isinstance(stage, Select) else stage


@attrs.frozen
class OutcomeSelect(Stage):
    """A Select whose Clifford gates are classically controlled. It counts as its worst case.

    Its X and Z gates are linear in s, so those for bit j of the word run if s_j is 1. Dense signs
    come from pairs of an X and a Z, so they are quadratic in s: some wait for two outcomes.
    """

    select: Select
    fixup: Fixup = attrs.field(repr=False)

    address_part: ClassVar[str] = "q"

    @cached_property
    def signature(self) -> Signature:
        return Signature([*self.select.signature, *self.fixup.own_registers])

    @property
    def is_own_inverse(self) -> bool:
        return False

    def has_data(self) -> bool:
        return self.fixup.has_data()

    @property
    def num_clean(self) -> Size:
        return self.select.num_clean

    @property
    def num_gates(self) -> Size:
        """An estimate, in which half the gates that might be there are."""
        b = self.fixup.table.word_size
        pairs = b * (b - 1) // 2 * self.layout.num_blocks if self._has_pairs else 0
        return (b * self.select.num_gates + pairs) // 2

    @property
    def _has_pairs(self) -> bool:
        return bool(self.select.signs and self.select.dirty_z)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        outcomes = wires["outcome"]
        selects = [self._select_of(lookup) for lookup in self.fixup.bit_lookups]
        leaves = [
            (select.pauli_leaf(pauli, wires), (outcome,))
            for pauli in (Kind.X, Kind.Z)
            for select, outcome in zip(selects, outcomes, strict=True)
        ]
        terms = self._sign_terms(selects) if self.select.signs else {}

        def leaf(row: int, flag: int | None) -> Iterator[Gate]:
            for pauli_leaf, conditions in leaves:
                yield from (gate._replace(conditions=conditions) for gate in pauli_leaf(row, flag))
            for bits, signs in terms.items():
                if signs[row]:
                    conditions_ = tuple(outcomes[j] for j in bits)
                    for gate in self.select.negate(flag, wires, ancillas):
                        yield gate._replace(conditions=conditions_)

        return self.select.walk_blocks(wires, ancillas, leaf)

    def _select_of(self, lookup: PhaseLookup) -> Select:
        k = self.select.index or 0
        stages = unroll(lookup.figure(), lambda loop: loop.round(k) if k < loop.size else [])
        return next(stage for stage in stages if isinstance(stage, Select) and stage.index == k)

    def _sign_terms(self, selects: list[Select]) -> dict[tuple[int, ...], BitArray]:
        """The signs as a polynomial in s, from its values where one or two bits of s are set."""
        terms: dict[tuple[int, ...], BitArray] = {(j,): _signs(s) for j, s in enumerate(selects)}
        if self._has_pairs:
            units = np.eye(len(selects), dtype=np.uint8)
            for i, j in itertools.combinations(range(len(selects)), 2):
                both = self._select_of(self.fixup.for_outcome(units[i] | units[j]))
                terms[i, j] = _signs(both) ^ terms[i,] ^ terms[j,]
        return terms

    def gate_counts(self) -> dict[Bloq, Size]:
        return self.select.gate_counts()

    def __str__(self) -> str:
        return str(self.select)


def _signs(select: Select) -> BitArray:
    assert select.signs is not None
    return select.signs.array()[:, 0]
