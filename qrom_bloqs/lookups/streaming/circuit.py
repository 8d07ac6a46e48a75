"""Several tables through one target, with the user's bloqs in between.

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334, "Sequential QROMs".
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs
import sympy
from numpy.typing import ArrayLike
from qualtran import Bloq, Register, Side, bloq_example
from qualtran.bloqs.basic_gates import CNOT, CZ
from qualtran.simulation.classical_sim import ClassicalValT
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.choices import Choices
from qrom_bloqs.core.figure import ANY_ROUND, Figure, Loop, unroll
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.costs import Counted, Priced
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.lookups.paper.banks import NOTHING, Banks, Packet
from qrom_bloqs.lookups.paper.select_copy import SelectCopyQROM
from qrom_bloqs.lookups.paper.sequential import repeated
from qrom_bloqs.lookups.streaming.consumers import Gated, other_registers
from qrom_bloqs.lookups.streaming.tables import (
    last_table,
    pair_with_consumers,
    read_tables,
    sizes_of_one,
)
from qrom_bloqs.sizes import Size, Sizes, largest
from qrom_bloqs.stages import Copy, Layout
from qrom_bloqs.stages.base import register
from qrom_bloqs.stages.transversal import XorCache
from qrom_bloqs.tables import Table


@attrs.frozen(kw_only=True)
class StreamingQROM(WordLookup):
    """m tables through one target, for m + 1 Selects. A consumer runs after each is loaded.

    With one control it takes (m+1)⌈N/λ⌉ + (m+2)(b(λ−1) + λ − 3) + 1 Toffolis besides the
    consumers', b(λ−1) dirty qubits, and b clean ones for a cache.

    A consumer may use the word as a control but **must not change it, and must not touch the lent
    qubits**. They hold table bits while it runs, so the system register that the consumers act on
    cannot be lent.

    With `num_controls`, the consumers always run, and see the word 0 when the controls are off.
    `controlled()` controls the consumers too.

    Attributes:
        num_tables: m.
        consumers: One bloq for each table, or none. With symbolic m, one bloq stands for all.
        word: The name of the consumers' register that is given the target.
        num_gating: How many of the first controls apply to the consumers too.

    Registers:
        control, selection: As in Qualtran's `QROM`.
        target0_ [right]: Starts at 0, and ends on the last table's word.
        …: The consumers' other registers. Those of one name are one wire.
        dirty: Only with `dirty_register=True`.
    """

    num_tables: Size
    consumers: tuple[Bloq, ...] = attrs.field(default=(), repr=False)
    word: str = "x"
    num_gating: int = attrs.field(default=0, repr=False)

    choices = Choices(("num_tables", "consumers", "word"))

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _ = self.own_registers  # which checks the consumers

    @classmethod
    def build_from_data(
        cls,
        *data: ArrayLike,
        target_bitsizes: Sizes | None = None,
        target_shapes: Sequence = (),
        selection_bitsizes: Sizes = (),
        num_controls: Size = 0,
        **options: object,
    ) -> Self:
        """As for every lookup, with the options `consumers` and `word`.

        The tables share one target, so one bitsize and one target shape serve them all.
        """
        table = read_tables(data, target_bitsizes, target_shapes, selection_bitsizes)
        return cls.build_from_table(table, num_controls, **options)

    @classmethod
    def build_from_table(cls, table: Table, num_controls: Size = 0, **options: object) -> Self:
        given = options.pop("num_tables", None), options.pop("consumers", None)
        count, consumers = pair_with_consumers(table, *given)
        return super().build_from_table(
            table, num_controls, num_tables=count, consumers=consumers, **options
        )

    @property
    def num_dirty(self) -> Size:
        return self._banks.num_qubits

    def figure(self) -> Figure:
        m, tables = self.num_tables, self._tables
        if self.block_size == 1:
            return [tables]
        cache = Copy(self.layout, into_cache=True)
        return [cache, tables, self._banks.clear(self._step(m - 1), m), cache]

    @property
    def _tables(self) -> Loop:
        return Loop(
            self.num_tables, lambda k: [*self._load(k), *self._consumer(k)], self._count_alike
        )

    @cached_property
    def _banks(self) -> Banks:
        return Banks(self, self.layout.table.word_size)

    def _load(self, k: Size) -> list[Bloq]:
        select = self._banks.exchange(self._step(k - 1), self._step(k), k)
        if self.block_size == 1:
            return [select]
        return [select, Copy(self.layout), XorCache(self.layout)]

    def _consumer(self, k: Size) -> list[Bloq]:
        consumers = self.consumers[:1] if is_symbolic(k) else self.consumers[k : k + 1]
        if self.num_gating:
            return [Gated(consumer, self.num_gating, self.num_controls) for consumer in consumers]
        return list(consumers)

    def _step(self, k: Size) -> Packet:
        """What moves the target from table k − 1 to table k."""
        b = self._banks.size
        if k == -1:
            return NOTHING
        blocks = self._banks.packet(k * b, b).blocks
        before = None if k == 0 else self._banks.packet((k - 1) * b, b).blocks
        return Packet(b, 0, blocks if blocks is None or before is None else blocks ^ before)

    def _count_alike(self, start: Size, stop: Size) -> Counter[Bloq] | None:
        if is_symbolic(stop) or self.loads_data:
            return None
        consumed = range(start, min(stop, len(self.consumers)))
        counts = Counter(consumer for k in consumed for consumer in self._consumer(k))
        counts.update(dict.fromkeys(self._load(ANY_ROUND), stop - start))
        return counts

    @cached_property
    def layout(self) -> Layout:
        return Layout(sizes_of_one(self.table), self.block_size)

    @cached_property
    def own_registers(self) -> list[Register]:
        target, address = self.table.target_registers[0], self.table.selection_registers
        others = other_registers(self.consumers, self.word, target, address)
        return [attrs.evolve(target, side=Side.RIGHT), *others]

    @property
    def scratch_registers(self) -> list[Register]:
        return register("cache", 0 if self.block_size == 1 else self._banks.size)

    @cached_property
    def stage_ancillas(self) -> Size:
        stages = unroll(self.sizes_only.figure(), lambda loop: loop.round(ANY_ROUND))
        return largest(self._consumer_ancillas, *(self.priced(s).num_clean for s in stages))

    @cached_property
    def _consumer_ancillas(self) -> Size:
        theirs = {consumer for k in range(len(self.consumers)) for consumer in self._consumer(k)}
        return largest(0, *(Counted(consumer).num_clean for consumer in theirs))

    def is_consumer(self, stage: Bloq) -> bool:
        return isinstance(stage, Gated) or any(stage is consumer for consumer in self.consumers)

    def priced(self, stage: Bloq) -> Priced:
        return Counted(stage) if self.is_consumer(stage) else stage

    def wire_names(self, stage: Bloq) -> dict[str, str]:
        return {self.word: "target0_"} if self.is_consumer(stage) else {}

    def with_data(self, *data: ArrayLike) -> Self:
        if is_symbolic(self.num_tables):
            raise InputValueError(f"{self} has {self.num_tables} tables. Use build_from_data.")
        return attrs.evolve(self, table=repeated(self.table, self.num_tables).with_data(data))

    def with_control(self) -> Self:
        return attrs.evolve(super().with_control(), num_gating=self.num_gating + 1)

    @property
    def last_lookup(self) -> WordLookup:
        return SelectCopyQROM(
            table=last_table(self.table),
            block_size=self.block_size,
            num_controls=self.num_controls,
            dirty_register=self.dirty_register,
        )

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return NotImplemented  # The consumers act too, so Qualtran must open the decomposition.


@bloq_example
def _streaming_small() -> StreamingQROM:
    tables = [1, 0, 0, 1, 1, 0], [0, 0, 1, 1, 0, 1]
    return StreamingQROM.build_from_data(*tables, consumers=[CNOT()] * 2, word="ctrl", block_size=2)


@bloq_example
def _streaming_symbolic() -> StreamingQROM:
    n, lam, m = sympy.symbols("N lambda m")
    return StreamingQROM.build_from_bitsize(
        n, 1, num_tables=m, consumers=[CZ()], word="q1", block_size=lam
    )
