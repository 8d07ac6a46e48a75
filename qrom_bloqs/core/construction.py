"""The contract of a construction, and the wiring and counting that it gets in return."""

import abc
import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Self

import attrs
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, Register, Side, Signature, SoquetT
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import Text, WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.figure import ANY_ROUND, Figure, Loop, unroll
from qrom_bloqs.core.wiring import add_by_name, allocate, qubit_type
from qrom_bloqs.costs import Priced, lookup_width
from qrom_bloqs.size_limits import require_few_gates
from qrom_bloqs.sizes import Size, exact, largest, non_negative, plain, positive
from qrom_bloqs.stages import Layout, Select
from qrom_bloqs.stages.base import box_symbol, lookup_symbol, register
from qrom_bloqs.stages.controls import AndControls
from qrom_bloqs.tables import Table

MAX_OPEN_ROUNDS = 64


@attrs.frozen(kw_only=True)
class Construction(Bloq):
    """The base of all lookups: a bloq that is a list of stages, some of which may repeat.

    A subclass must give `num_dirty` and `figure`, and may give the five members after those. Its
    stages name their registers as it does, so they are wired by name. They see one `control`, since
    several are joined before the first stage.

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

    @property
    @abc.abstractmethod
    def num_dirty(self) -> Size:
        """The dirty qubits, whether lent or borrowed."""

    @abc.abstractmethod
    def figure(self) -> Figure:
        """The stages in order. Unless `loads_data`, they have only sizes, and are quick to make."""

    @property
    def own_registers(self) -> list[Register]:
        """The registers between the address and `dirty`."""
        return []

    @property
    def scratch_registers(self) -> list[Register]:
        """Clean registers that last from the first stage to the last."""
        return []

    def wire_names(self, stage: Bloq) -> dict[str, str]:
        """Our names for the registers of a stage that calls them otherwise."""
        return {}

    def priced(self, stage: Bloq) -> Priced:
        """What gives the price of a box in the figure. A `Stage` gives its own."""
        return stage

    @cached_property
    def stage_ancillas(self) -> Size:
        """The most clean qubits that the stages hold at once. Round 0 stands for every round."""
        stages = unroll(
            self.sizes_only.figure(),
            lambda loop: loop.round(ANY_ROUND if is_symbolic(loop.size) else 0),
        )
        return largest(0, *(self.priced(stage).num_clean for stage in stages))

    # The contract ends here.

    def __attrs_post_init__(self) -> None:
        _ = self.layout  # which checks the block size

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, self.block_size)

    @cached_property
    def signature(self) -> Signature:
        control = register("control", self.num_controls)
        lent = register("dirty", self.num_dirty if self.dirty_register else 0)
        return Signature([*control, *self.table.selection_registers, *self.own_registers, *lent])

    @cached_property
    def loop(self) -> Loop:
        loops = (part for part in self.figure() if isinstance(part, Loop))
        return next(loops, Loop(0, lambda k: []))

    @cached_property
    def sizes_only(self) -> Self:
        return attrs.evolve(self, table=self.table.without_data()) if self.has_data() else self

    def as_part(self, num_controls: Size = 0) -> Self:
        """The same circuit as a part of a larger one, which lends it its dirty qubits."""
        return attrs.evolve(self, num_controls=num_controls, dirty_register=True)

    def with_lent_register(self) -> Self:
        """The same circuit, with a last register `dirty` for the qubits that it borrows."""
        return attrs.evolve(self, dirty_register=True)

    def has_data(self) -> bool:
        return self.table.has_data

    def is_symbolic(self) -> bool:
        return is_symbolic(self.table, self.block_size, self.num_dirty, self.sizes_only.loop.size)

    @property
    def loads_data(self) -> bool:
        return self.has_data() and not self.is_symbolic()

    @property
    def is_controlled(self) -> bool:
        return self.num_controls != 0

    @cached_property
    def num_clean(self) -> Size:
        """The clean ancillas. They are 0 before and after."""
        scratch = sum(scratch.total_bits() for scratch in self.scratch_registers)
        return plain(scratch + self._joined_controls + self.stage_ancillas)

    @cached_property
    def stage_toffolis(self) -> Size:
        """The Toffolis of the figure, which is quicker than asking the call graph."""
        sizes = self.sizes_only
        calls = Counter(unroll(sizes.figure(), lambda loop: []))
        calls.update(sizes.loop.calls(0, sizes.loop.size))
        return sum(times * self.priced(stage).num_toffolis for stage, times in calls.items())

    @property
    def num_toffolis(self) -> Size:
        """All the Toffolis, with those that join the controls."""
        return plain(self.stage_toffolis + self._joined_controls)

    @property
    def select(self) -> Callable[..., Select]:
        """Makes a Select on our registers, from what it loads."""
        return partial(Select, self.layout, self.num_dirty, is_controlled=self.is_controlled)

    @property
    def rank(self) -> tuple[Size, Size]:
        """Its Toffolis and then its qubits, without those that join the controls."""
        return self.stage_toffolis, plain(self.num_dirty + self.num_clean - self._joined_controls)

    @cached_property
    def stage_registers(self) -> tuple[Register, ...]:
        """All the registers that the stages see."""
        return (
            *register("control", int(self.is_controlled)),
            *self.table.selection_registers,
            *(attrs.evolve(own, side=Side.THRU) for own in self.own_registers),
            *self.standing_registers,
            *register("dirty", self.num_dirty),
        )

    @property
    def standing_registers(self) -> list[Register]:
        """The clean registers that the loop sees: the scratch, and any that a stage has made."""
        return self.scratch_registers

    def rounds(self, start: Size, stop: Size) -> list[Bloq]:
        if is_symbolic(stop) or stop - start > MAX_OPEN_ROUNDS:
            return [Rounds(self, start, stop)]
        return [stage for k in range(start, stop) for stage in self.loop.round(k)]

    @property
    def _joined_controls(self) -> Size:
        return self.num_controls - 1 if self.is_controlled else 0

    @property
    def _planned_joins(self) -> int:
        """The ANDs of controls that a budget must cover. A symbolic number is planned as one."""
        return 0 if is_symbolic(self.num_controls) else self._joined_controls

    def _stages(self) -> list[Bloq]:
        stages = unroll(self.figure(), lambda loop: self.rounds(0, loop.size))
        if self._joined_controls == 0:
            return stages
        join = AndControls(self.num_controls)
        return [join, *stages, join.adjoint()]

    def _allocations(self) -> list[Register]:
        made = [r for r in self.own_registers if r.side is Side.RIGHT]
        borrowed = register("dirty", 0 if self.dirty_register else self.num_dirty)
        return [*made, *self.scratch_registers, *borrowed]

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        for made in self._allocations():
            soqs[made.name] = allocate(bb, made, dirty=made.name == "dirty")
        if self._joined_controls != 0:
            soqs["controls"] = soqs.pop("control")
        for stage in self._stages():
            add_by_name(bb, stage, soqs, self.wire_names(stage))
        if self._joined_controls != 0:
            soqs["control"] = soqs.pop("controls")
        for made in self._allocations():
            if made.side is Side.THRU:
                bb.add(Free(qubit_type(made), made.name == "dirty"), reg=soqs.pop(made.name))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        counts = Counter(self._stages())
        for made in self._allocations():
            kind = qubit_type(made), made.name == "dirty"
            counts[Allocate(*kind)] += math.prod(made.shape_symbolic)
            if made.side is Side.THRU:
                counts[Free(*kind)] += 1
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
        count = self.owner.num_controls
        joined = register("controls", 0 if count == 1 else count)
        return Signature([*joined, *self.owner.stage_registers])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        if is_symbolic(self.stop):
            raise DecomposeTypeError(f"{self.stop} rounds are a symbolic number of stages.")
        count = self.stop - self.start
        require_few_gates(self.owner, count)
        edges = [self.start + count * i // 16 for i in range(17)]
        for start, stop in itertools.pairwise(edges):
            for stage in self.owner.rounds(start, stop):
                add_by_name(bb, stage, soqs, self.owner.wire_names(stage))
        return soqs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> Mapping[Bloq, Size]:
        return self.owner.loop.calls(self.start, self.stop)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(self.signature.n_qubits() + self.owner.stage_ancillas)
        return NotImplemented

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(f"× {self.stop - self.start}")
        return box_symbol(self, reg, "q, r")

    def __str__(self) -> str:
        return " ".join(map(str, self.owner.sizes_only.loop.round(ANY_ROUND)))

    def __repr__(self) -> str:
        return f"Rounds({self.owner!r}, {self.start}, {self.stop})"
