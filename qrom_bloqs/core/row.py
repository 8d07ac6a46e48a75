"""`Row`, the general composite: a list of bloqs that are wired by the names of their registers."""

import abc
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, Self

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QDType, Register, Side, Signature, SoquetT
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import TextBox, WireSymbol
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.core.borrower import num_allocated_dirty
from qrom_bloqs.core.width import count_ancillas_of, register_width
from qrom_bloqs.core.wiring import add_by_name, allocate, qubit_type
from qrom_bloqs.costs import priced
from qrom_bloqs.sizes import Size, is_symbolic, largest, plain
from qrom_bloqs.stages.base import Stage, register
from qrom_bloqs.stages.controls import AndControls
from qrom_bloqs.stages.rewired import Lent

_NEVER_LENT = "control", "controls", "partial_ands", "dirty"


class _End(NamedTuple):
    """Where a row allocates a register, or frees it."""

    register: Register
    frees: bool = False

    @property
    def bloq(self) -> Bloq:
        kind = Free if self.frees else Allocate
        return kind(qubit_type(self.register), self.register.name == "dirty")


class _Need(NamedTuple):
    """A stage, the idle registers that it is lent, and the dirty qubits that it needs besides."""

    stage: Bloq
    lenders: tuple[Register, ...] = ()
    rest: Size = 0


@attrs.frozen(kw_only=True)
class Row(Stage):
    """A bloq that opens into other bloqs in a row, ours or Qualtran's.

    A subclass gives `forward_registers` and `forward_stages`, and gets wiring, counts and inverse:

    - Registers of one name are one wire. One that nothing has made is allocated when it is first
      needed, and one that is left over is freed at the end. One that a stage makes anew must
      hold 0 until then.
    - A stage that needs dirty qubits is lent the registers that are idle while it runs. What those
      do not cover comes from the row's own `dirty` register, or is allocated dirty.
    - The stages see at most one `control`, since several are joined before the first stage.

    Attributes:
        inverse: Whether this is the adjoint, which has the stages' adjoints, last first.
        num_controls: The qubits of a first register `control`. The stages must heed it themselves.
        dirty_register: Whether the caller lends the `num_dirty` dirty qubits, through a last
            register `dirty`.
    """

    inverse: bool = False
    num_controls: int = 0
    dirty_register: bool = False

    inverse_field = "inverse"

    @abc.abstractmethod
    def forward_registers(self) -> list[Register]:
        """The registers between `control` and `dirty`, when the row is not inverted."""

    @abc.abstractmethod
    def forward_stages(self) -> list[Bloq]:
        """The stages in order, when the row is not inverted."""

    def inner_name(self, name: str) -> str:
        """What the stages call one of the row's registers."""
        return "controls" if name == "control" and self.num_controls > 1 else name

    @property
    def control_registers(self) -> tuple[Register, ...]:
        return tuple(register("control", self.num_controls))

    def with_lent_register(self) -> Self:
        return attrs.evolve(self, dirty_register=True)

    @cached_property
    def signature(self) -> Signature:
        lent = register("dirty", self.num_dirty if self.dirty_register else 0)
        return Signature([*self._own_signature, *lent])

    @cached_property
    def stages(self) -> list[Bloq]:
        """What it opens into, apart from allocations."""
        return [self._lend(*need) for need in self._needs]

    @cached_property
    def num_toffolis(self) -> Size:
        return plain(sum(priced(need.stage).num_toffolis for need in self._needs))

    @cached_property
    def num_dirty(self) -> Size:
        """The dirty qubits that it needs from outside, whether lent or allocated."""
        return largest(0, *(need.rest for need in self._needs))

    @cached_property
    def num_clean(self) -> Size:
        """The most clean qubits that it holds beside its registers."""
        stages = (need.stage for need in self._needs)
        return count_ancillas_of(stages, self._inputs, register_width(self._own_signature))

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        live = {self.inner_name(name): soq for name, soq in soqs.items()}
        for step in self._steps():
            if not isinstance(step, _End):
                add_by_name(bb, step, live)
            elif step.frees:
                for soq in np.ravel(live.pop(step.register.name)):
                    bb.add(step.bloq, reg=soq)
            else:
                name = step.register.name
                live[name] = allocate(bb, step.register, dirty=name == "dirty")
        return {r.name: live[self.inner_name(r.name)] for r in self.signature.rights()}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        counts: Counter[Bloq] = Counter()
        for step in self._steps():
            if isinstance(step, _End):
                counts[step.bloq] += math.prod(step.register.shape_symbolic)
            else:
                counts[step] += 1
        return counts

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(register_width(self.signature) + self.num_clean + self.num_dirty)
        return NotImplemented

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return TextBox("dirty") if reg and reg.name == "dirty" else super().wire_symbol(reg, idx)

    @cached_property
    def _own_signature(self) -> Signature:
        """All registers but `dirty`."""
        forward = Signature([*self.control_registers, *self.forward_registers()])
        return forward.adjoint() if self.inverse else forward

    @property
    def _inputs(self) -> list[Register]:
        return self._renamed(self._own_signature.lefts())

    def _renamed(self, registers: Iterable[Register]) -> list[Register]:
        return [attrs.evolve(r, name=self.inner_name(r.name)) for r in registers]

    @cached_property
    def _needs(self) -> list[_Need]:
        stages = self.forward_stages()
        if self.num_controls > 1:
            stages = [join := AndControls(self.num_controls), *stages, join.adjoint()]
        if self.inverse:
            stages = [stage.adjoint() for stage in reversed(stages)]
        live, needs = {r.name: r for r in self._inputs}, []
        for stage in stages:
            used = {r.name for r in stage.signature}
            live = {name: r for name, r in live.items() if name not in used}
            needs.append(_need_of(stage, live.values()))
            live |= {r.name: r for r in stage.signature.rights()}
        return needs

    def _lend(self, stage: Bloq, lenders: tuple[Register, ...], rest: Size) -> Bloq:
        if not lenders and (rest == 0 or not self.dirty_register):
            return stage
        stage = stage.with_lent_register() if num_allocated_dirty(stage) != 0 else stage
        size = self.num_dirty if self.dirty_register and rest != 0 else rest
        if not lenders and size == rest:
            return stage
        return Lent.of(stage, [*lenders, *register("dirty", size)])

    def _steps(self) -> Iterator[Bloq | _End]:
        live = {r.name: r for r in self._renamed(self.signature.lefts())}
        for stage in self.stages:
            for needed in stage.signature.lefts():
                if not live.pop(needed.name, None):
                    yield _End(needed)
            remade = [live.pop(r.name) for r in stage.signature.rights() if r.name in live]
            yield from (_End(zeros, frees=True) for zeros in remade)
            yield stage
            live |= {r.name: r for r in stage.signature.rights()}
            if "dirty" in live and not self.dirty_register:
                yield _End(live.pop("dirty"), frees=True)
        for needed in self._renamed(self.signature.rights()):
            if not live.pop(needed.name, None):
                yield _End(needed)
        yield from (_End(left_over, frees=True) for left_over in live.values())


def _need_of(stage: Bloq, idle: Iterable[Register]) -> _Need:
    rest = num_allocated_dirty(stage)
    rest += sum(r.total_bits() for r in stage.signature if r.name == "dirty")
    lenders = []
    for own in () if is_symbolic(rest) else idle:
        is_lendable = isinstance(own.dtype, QDType) and not own.is_symbolic()
        if rest > 0 and is_lendable and own.name not in _NEVER_LENT:
            lenders.append(attrs.evolve(own, side=Side.THRU))
            rest = max(rest - own.total_bits(), 0)
    return _Need(stage, tuple(lenders), rest)
