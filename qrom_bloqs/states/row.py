"""A box that opens into a row of stages, which may make, end and widen registers."""

import abc
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, Register, Signature, SoquetT
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.core.wiring import add_by_name, allocate
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.gates.to_bloqs import number_wires
from qrom_bloqs.sizes import Size, largest, plain
from qrom_bloqs.stages.base import Stage
from qrom_bloqs.stages.rewired import Rewired


@attrs.frozen(kw_only=True)
class Row(Stage):
    """Stages that are wired by their registers' names. Its adjoint is their adjoints, last first.

    A register that nothing has made is allocated when it is first needed, and one that is left
    over is freed at the end. A stage that has a register `dirty` borrows it for just that stage.
    """

    inverse: bool = False

    inverse_field = "inverse"

    @abc.abstractmethod
    def forward_registers(self) -> list[Register]: ...

    @abc.abstractmethod
    def forward_stages(self) -> list[Bloq]: ...

    def inner_name(self, name: str) -> str:
        """What the stages call one of our registers."""
        return name

    @cached_property
    def signature(self) -> Signature:
        signature = Signature(self.forward_registers())
        return signature.adjoint() if self.inverse else signature

    @cached_property
    def stages(self) -> list[Bloq]:
        stages = self.forward_stages()
        return [stage.adjoint() for stage in reversed(stages)] if self.inverse else stages

    @cached_property
    def num_toffolis(self) -> Size:
        return plain(sum(stage.num_toffolis for stage in self.stages))

    @cached_property
    def num_dirty(self) -> Size:
        """The qubits that it borrows."""
        own = (r.bitsize for stage in self.stages for r in stage.signature if r.name == "dirty")
        return largest(0, *own, *(s.num_dirty for s in self.stages if isinstance(s, Row)))

    @cached_property
    def num_clean(self) -> Size:
        """The most qubits that it holds beside its registers and what it borrows."""
        own = _width(self.signature)
        live = {self.inner_name(name): n for name, n in _sizes(self.signature.lefts()).items()}
        peaks = []
        for stage in self.stages:
            used = _sizes(stage.signature.lefts())
            live = {name: size for name, size in live.items() if name not in used}
            peaks.append(sum(live.values()) + _width(stage.signature) + stage.num_clean - own)
            live |= _sizes(stage.signature.rights())
        return largest(0, *map(plain, peaks))

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        live = {self.inner_name(name): soq for name, soq in soqs.items()}

        def provide(register: Register, name: str) -> None:
            if name not in live:
                live[name] = allocate(bb, register, dirty=name == "dirty")

        for stage in self.stages:
            for register in stage.signature.lefts():
                provide(register, register.name)
            add_by_name(bb, stage, live)
            if "dirty" in live:
                bb.free(live.pop("dirty"), dirty=True)
        outputs = {}
        for register in self.signature.rights():
            provide(register, self.inner_name(register.name))
            outputs[register.name] = live.pop(self.inner_name(register.name))
        for soq in live.values():
            bb.free(soq)
        return outputs

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return Counter(self.stages)

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(_width(self.signature) + self.num_clean + self.num_dirty)
        return NotImplemented


def placed(
    bloq: Bloq,
    registers: Iterable[Register],
    choose: Callable[[Wires], Wires] | None,
    label: str = "",
) -> Rewired:
    """`Rewired.by_name`, on the wires that `choose` picks. With symbols, `choose` is None."""
    registers = tuple(registers)
    if choose is None:
        return Rewired(bloq, registers, None, label=label)
    return Rewired.by_name(bloq, registers, choose(number_wires(registers, 0)[0]), label)


def _sizes(registers: Iterable[Register]) -> dict[str, Size]:
    return {r.name: r.total_bits() for r in registers if r.name != "dirty"}


def _width(signature: Signature) -> Size:
    """A name on both sides is one register, which may have grown or shrunk."""
    lefts, rights = _sizes(signature.lefts()), _sizes(signature.rights())
    return sum(largest(lefts.get(name, 0), rights.get(name, 0)) for name in lefts | rights)
