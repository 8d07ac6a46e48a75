"""Tables in turn, each by a lookup of its own."""

from collections import Counter
from functools import cached_property
from typing import Self

import attrs
from numpy.typing import ArrayLike
from qualtran import Bloq

from qrom_bloqs.core.choices import Choices
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.lookups.streaming.circuit import StreamingQROM
from qrom_bloqs.lookups.streaming.tables import difference, last_table
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages.base import numbered, register
from qrom_bloqs.stages.rewired import Rewired


@attrs.frozen(kw_only=True)
class ChainedStream(StreamingQROM):
    """Any lookups in a row, each of the XOR of its table and the one before, with the consumers.

    Attributes:
        steps: The lookups, with at most one control. They take their dirty qubits through a
            register. Without data, one stands for all.
        last: Such a lookup of the last table itself, which the unlookup goes by.
        num_shared: The dirty qubits, of which each lookup takes the first few.
    """

    steps: tuple[WordLookup, ...] = attrs.field(repr=False)
    last: WordLookup = attrs.field(repr=False)
    num_shared: int

    choices = Choices((*StreamingQROM.choices.options, "steps", "last", "num_shared"))

    def figure(self) -> Figure:
        return [self._tables]

    def _load(self, k: Size) -> list[Bloq]:
        step = self._controlled(self.steps[k if len(self.steps) > 1 else 0])
        own = (r for r in step.signature if r.name != "dirty")
        registers = *own, *register("dirty", self.num_shared)
        qubits = range(step.signature.n_qubits())
        return [Rewired(step, registers, (qubits,), label=numbered("Lookup", k))]

    def _count_alike(self, start: Size, stop: Size) -> Counter[Bloq] | None:
        return super()._count_alike(start, stop) if len(self.steps) == 1 else None

    def _controlled(self, step: WordLookup) -> WordLookup:
        return step.with_control() if self.is_controlled and not step.is_controlled else step

    @property
    def num_dirty(self) -> Size:
        return self.num_shared

    @cached_property
    def stage_ancillas(self) -> Size:
        ours = (self._controlled(step).num_clean for step in self.steps)
        return largest(self._consumer_ancillas, *ours)

    @property
    def parameters(self) -> str:
        return "a lookup for each table"

    @property
    def works_in_clean_qubits(self) -> bool:
        return any(step.works_in_clean_qubits for step in self.steps)

    @property
    def last_lookup(self) -> WordLookup:
        last, lent = self.last, self.dirty_register
        if lent and last.num_dirty != self.num_dirty:  # The unlookup must keep our lent register.
            return attrs.evolve(self, table=last.table, num_tables=1, consumers=(), steps=(last,))
        return attrs.evolve(last, num_controls=self.num_controls, dirty_register=lent)

    def with_data(self, *data: ArrayLike) -> Self:
        stream = super().with_data(*data)
        steps = self.steps if len(self.steps) > 1 else self.steps * self.num_tables
        return attrs.evolve(
            stream,
            steps=tuple(
                step.with_data(*difference(stream.table, k).data()) for k, step in enumerate(steps)
            ),
            last=self.last.with_data(*last_table(stream.table).data()),
        )
