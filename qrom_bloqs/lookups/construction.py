"""A bloq that is a row of stages, some of them in rounds."""

import abc
import itertools
import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import attrs
import sympy
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, Register, Side, Signature, SoquetT
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import Text, WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.symbolics import is_symbolic

from qrom_bloqs.costs import lookup_width
from qrom_bloqs.gates.source import refuse_if_too_large
from qrom_bloqs.lookups.wiring import add_by_name, allocate
from qrom_bloqs.sizes import Size, exact, largest, non_negative, plain, positive
from qrom_bloqs.stages.base import box_symbol, lookup_symbol, register
from qrom_bloqs.stages.controls import AndControls
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.tables import Table

ANY_ROUND = sympy.Dummy("k")
"""Stands for the round in a stage that is counted for many. No user's symbol equals it."""

MAX_OPEN_ROUNDS = 64


@attrs.frozen(kw_only=True)
class Construction(Bloq):
    """Wires up and counts the stages that a subclass names in `_figure` and `_round`.

    Attributes:
        table: The data, or only its sizes.
        block_size: λ, the number of entries in a block.
        num_controls: The number of control qubits.
        dirty_register: Whether the caller lends the dirty qubits, through a last register named
            `dirty`. If not, they are borrowed with `allocate(dirty=True)`.
    """

    table: Table
    block_size: Size = attrs.field(converter=exact, validator=positive)
    num_controls: Size = attrs.field(default=0, converter=exact, validator=non_negative)
    dirty_register: bool = False

    def __attrs_post_init__(self) -> None:
        _ = self.layout  # which checks the block size

    @property
    @abc.abstractmethod
    def num_dirty(self) -> Size:
        """The dirty qubits, whether lent or borrowed."""

    @abc.abstractmethod
    def _figure(self, rounds: list[Bloq]) -> list[Bloq]:
        """The stages in order, given those of all the rounds."""

    @property
    def _num_rounds(self) -> Size:
        return 0

    def _round(self, k: Size) -> list[Bloq]:
        return []

    def _round_counts(self, start: Size, stop: Size) -> dict[Bloq, Size]:
        """What these rounds call."""
        if is_symbolic(stop):
            return dict.fromkeys(self._round(ANY_ROUND), stop - start)
        return Counter(stage for k in range(start, stop) for stage in self._round(k))

    @property
    def _own_registers(self) -> list[Register]:
        """The registers between the address and `dirty`."""
        return []

    @property
    def _scratch_registers(self) -> list[Register]:
        """Clean registers that last from the first stage to the last."""
        return []

    def _wire_names(self, stage: Bloq) -> dict[str, str]:
        """Our names for the registers of a stage that calls them otherwise."""
        return {}

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, self.block_size)

    @cached_property
    def signature(self) -> Signature:
        control = register("control", self.num_controls)
        lent = register("dirty", self.num_dirty if self.dirty_register else 0)
        return Signature([*control, *self.table.selection_registers, *self._own_registers, *lent])

    def has_data(self) -> bool:
        return self.table.bits is not None

    def is_symbolic(self) -> bool:
        return is_symbolic(self.table, self.block_size, self.num_dirty, self._num_rounds)

    @cached_property
    def num_clean(self) -> Size:
        """The clean ancillas. They are 0 before and after."""
        scratch = sum(scratch.total_bits() for scratch in self._scratch_registers)
        return plain(scratch + self._joined_controls + self._stage_ancillas)

    def _without_data(self) -> Self:
        return attrs.evolve(self, table=self.table.without_data()) if self.has_data() else self

    @property
    def _loads_data(self) -> bool:
        return self.has_data() and not self.is_symbolic()

    @property
    def _is_controlled(self) -> bool:
        return self.num_controls != 0

    @property
    def _joined_controls(self) -> Size:
        return self.num_controls - 1 if self._is_controlled else 0

    @cached_property
    def _stage_ancillas(self) -> Size:
        """Every round walks as deep as the first, so that one stands for all."""
        sizes = self._without_data()
        first = ANY_ROUND if is_symbolic(self._num_rounds) else 0
        stages: Any = sizes._figure(sizes._round(first) if self._num_rounds != 0 else [])
        return largest(0, *(stage.num_clean for stage in stages))

    def _rounds(self, start: Size, stop: Size) -> list[Bloq]:
        if is_symbolic(stop) or stop - start > MAX_OPEN_ROUNDS:
            return [Rounds(self, start, stop)]
        return [stage for k in range(start, stop) for stage in self._round(k)]

    def _stages(self) -> list[Bloq]:
        stages = self._figure(self._rounds(0, self._num_rounds))
        if self._joined_controls == 0:
            return stages
        join = AndControls(self.num_controls)
        return [join, *stages, join.adjoint()]

    def _allocations(self) -> list[Register]:
        made = [r for r in self._own_registers if r.side is Side.RIGHT]
        borrowed = register("dirty", 0 if self.dirty_register else self.num_dirty)
        return [*made, *self._scratch_registers, *borrowed]

    def _add_stages(self, bb: BloqBuilder, stages: Iterable[Bloq], soqs: dict[str, Any]) -> None:
        for stage in stages:
            add_by_name(bb, stage, soqs, self._wire_names(stage))

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, SoquetT]:
        for made in self._allocations():
            soqs[made.name] = allocate(bb, made, dirty=made.name == "dirty")
        if self._joined_controls != 0:
            soqs["controls"] = soqs.pop("control")
        self._add_stages(bb, self._stages(), soqs)
        if self._joined_controls != 0:
            soqs["control"] = soqs.pop("controls")
        for made in self._allocations():
            if made.side is Side.THRU:
                bb.free(soqs.pop(made.name), dirty=made.name == "dirty")
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        counts = Counter(self._stages())
        for made in self._allocations():
            dtype: Any = made.dtype
            counts[Allocate(dtype, made.name == "dirty")] += math.prod(made.shape_symbolic)
            if made.side is Side.THRU:
                counts[Free(dtype, made.name == "dirty")] += 1
        return counts

    def my_static_costs(self, cost_key: CostKey) -> Size:
        return lookup_width(self) if isinstance(cost_key, QubitCount) else NotImplemented

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return lookup_symbol(self, reg)


@attrs.frozen(repr=False)
class Rounds(Bloq):
    """Rounds `start` to `stop` of a construction as one box, where they are many or symbolic."""

    owner: Construction
    start: Size
    stop: Size

    @cached_property
    def signature(self) -> Signature:
        owner = self.owner
        return Signature(
            [
                *register("controls", 0 if owner._joined_controls == 0 else owner.num_controls),
                *register("control", int(owner._is_controlled)),
                *owner.table.selection_registers,
                *(attrs.evolve(own, side=Side.THRU) for own in owner._own_registers),
                *owner._scratch_registers,
                *register("dirty", owner.num_dirty),
            ]
        )

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if is_symbolic(self.stop):
            raise DecomposeTypeError(f"{self.stop} rounds are a symbolic number of stages.")
        count = self.stop - self.start
        refuse_if_too_large(self.owner, count)
        edges = [self.start + count * i // 16 for i in range(17)]
        for start, stop in itertools.pairwise(edges):
            self.owner._add_stages(bb, self.owner._rounds(start, stop), soqs)
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return self.owner._round_counts(self.start, self.stop)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(self.signature.n_qubits() + self.owner._stage_ancillas)
        return NotImplemented

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(f"× {self.stop - self.start}")
        return box_symbol(self, reg, "q, r")

    def __str__(self) -> str:
        return " ".join(map(str, self.owner._without_data()._round(ANY_ROUND)))

    def __repr__(self) -> str:
        return f"Rounds({self.owner!r}, {self.start}, {self.stop})"
