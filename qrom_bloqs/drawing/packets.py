"""A lookup of packets as the paper draws it: each round on the wire of its own packet."""

import attrs
from qualtran import Bloq, BloqBuilder, CompositeBloq, QBit, Register, Signature
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import WireSymbol
from qualtran.symbolics import is_symbolic

from qrom_bloqs.core.wiring import add_by_name
from qrom_bloqs.gates.walker import walk
from qrom_bloqs.lookups.paper.bit_packets import BitPacketQROM
from qrom_bloqs.lookups.paper.sequential import SequentialQROM
from qrom_bloqs.stages import Copy, Select

MAX_PACKETS = 8
"""With more, the target is one wire and the rounds are folded."""


@attrs.frozen
class _Box(Bloq):
    """A stage on other wires, only to be drawn."""

    stage: Bloq
    registers: tuple[Register, ...]

    @property
    def signature(self) -> Signature:
        return Signature(self.registers)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return self.stage.wire_symbol(reg, idx)


def has_packets(bloq: Bloq) -> bool:
    if not isinstance(bloq, BitPacketQROM | SequentialQROM):
        return False
    return not is_symbolic(count := bloq.sizes_only.loop.size) and 1 < count <= MAX_PACKETS


def by_packet(lookup: BitPacketQROM | SequentialQROM) -> CompositeBloq:
    """The decomposition, with a wire for each packet in place of the targets."""
    stages = [step.bloq for step in walk(lookup.decompose_bloq()).steps]
    copies = [stage for stage in stages if isinstance(stage, Copy)]
    packets = [Register(name, QBit()) for name in _names(lookup, copies)]

    def redrawn(bloq: Bloq, touched: list[Register]) -> tuple[Register, ...]:
        before = [r for r in bloq.signature if not r.name.startswith(("target", "dirty"))]
        has_targets = any(r.name.startswith("target") for r in bloq.signature)
        return *before, *touched * has_targets, *(r for r in bloq.signature if r.name == "dirty")

    bb, soqs = BloqBuilder.from_signature(Signature(redrawn(lookup, packets)))
    are_joined = lookup.num_controls not in (0, 1)
    names = {"reg": "dirty"} | ({"controls": "control", "control": "all"} if are_joined else {})
    for stage in stages:
        k = stage.index if isinstance(stage, Select | Copy) else None
        own = packets if k is None else packets[k : k + 1]
        add_by_name(
            bb,
            stage if isinstance(stage, Allocate | Free) else _Box(stage, redrawn(stage, own)),
            soqs,
            names,
        )
    return bb.finalize(**soqs)


def _names(lookup: BitPacketQROM | SequentialQROM, copies: list[Copy]) -> list[str]:
    targets = [target.name for target in lookup.target_registers]
    if isinstance(lookup, SequentialQROM):
        return targets
    if any(is_symbolic(copy.start, copy.width) for copy in copies):
        return [f"packet {k + 1}" for k in range(len(copies))]
    word = targets[0] if len(targets) == 1 else "word"
    return [f"{word}[{copy.start}:{copy.start + copy.width}]" for copy in copies]
