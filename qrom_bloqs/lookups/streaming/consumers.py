"""The user's bloqs that run between the tables of a streaming lookup."""

from collections.abc import Sequence
from functools import cached_property

import attrs
from qualtran import Bloq, BloqBuilder, CtrlSpec, QAny, Register, Side, Signature, SoquetT
from qualtran.resource_counting import SympySymbolAllocator

from qrom_bloqs.core.wiring import join, split
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.sizes import Size

_RESERVED = "control", "controls", "partial_ands", "cache", "target0_"


def other_registers(
    consumers: Sequence[Bloq], word: str, target: Register, address: Sequence[Register]
) -> list[Register]:
    """The registers that the consumers add to the signature, after checking that they fit."""
    found: dict[str, Register] = {}
    for k, consumer in enumerate(consumers):
        if not isinstance(consumer, Bloq):
            raise InputTypeError(f"consumers[{k}] must be a Qualtran bloq, not {consumer!r}.")
        name = f"consumers[{k}], {consumer},"
        _check_word(consumer, name, word, target)
        for register in consumer.signature:
            if register.side is not Side.THRU:
                raise InputValueError(
                    f"{name} makes or ends {register.name!r}. It must pass through."
                )
            if register.name == word:
                continue
            if register.name == "dirty":
                raise InputValueError(
                    f"{name} has a register named 'dirty'. A consumer must not touch the lent "
                    "qubits, which hold table bits while it runs. Rename it, and lend other qubits."
                )
            if register.name in (*_RESERVED, *(r.name for r in address)):
                raise InputValueError(
                    f"{name} has a register named {register.name!r}, as the lookup has. Rename it."
                )
            first = found.setdefault(register.name, register)
            if _size(first) != _size(register):
                raise InputValueError(
                    f"{name} has {_size(register)} in {register.name!r}, but an earlier consumer "
                    f"has {_size(first)}. Registers of one name are one wire, so rename one."
                )
    return list(found.values())


def _check_word(consumer: Bloq, name: str, word: str, target: Register) -> None:
    registers = {register.name: register for register in consumer.signature}
    if word not in registers:
        raise InputValueError(
            f"{name} has no register named word={word!r}. Its registers are {list(registers)}."
        )
    if _size(registers[word]) != _size(target):
        raise InputValueError(
            f"{name} has {_size(registers[word])} in {word!r}, but the word has {_size(target)}. "
            "Set target_bitsizes, or resize the consumer."
        )


def _size(register: Register) -> str:
    shape = f" in shape {register.shape_symbolic}" if register.shape_symbolic else ""
    return f"{register.bitsize} qubit(s){shape}"


@attrs.frozen
class Gated(Bloq):
    """A consumer under the first `num_gating` of a lookup's `num_controls` controls."""

    consumer: Bloq
    num_gating: int
    num_controls: Size

    @property
    def _control_name(self) -> str:
        return "control" if self.num_controls == 1 else "controls"

    @property
    def _spec(self) -> CtrlSpec:
        if self.num_gating == 1:
            return CtrlSpec()
        return CtrlSpec(QAny(self.num_gating), 2**self.num_gating - 1)

    @cached_property
    def signature(self) -> Signature:
        control = Register(self._control_name, QAny(self.num_controls))
        return Signature([control, *self.consumer.signature])

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        sizes = self.num_gating, self.num_controls - self.num_gating
        gating, others = split(bb, soqs.pop(self._control_name), sizes)
        _, add_controlled = self.consumer.get_ctrl_system(self._spec)
        (gating,), outputs = add_controlled(bb, [gating], soqs)
        soqs = dict(zip((r.name for r in self.consumer.signature), outputs, strict=True))
        return {self._control_name: join(bb, gating, others, sizes), **soqs}

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, int]:
        return {self.consumer.controlled(self._spec): 1}

    def __str__(self) -> str:
        return f"C[{self.consumer}]"
