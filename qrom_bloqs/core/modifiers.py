"""Adjoints, powers and controls for bloqs that make or end wires, where Qualtran's fall short."""

from collections.abc import Sequence

import attrs
import numpy as np
from qualtran import (
    AddControlledT,
    Adjoint,
    Bloq,
    BloqBuilder,
    CtrlSpec,
    Register,
    Signature,
    SoquetT,
)
from qualtran.bloqs.basic_gates import Power, XGate
from qualtran.bloqs.mcmt import ControlledViaAnd, CtrlSpecAnd
from qualtran.simulation.classical_sim import ClassicalValT

from qrom_bloqs.core.wiring import control_system
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.sizes import Size, as_number


def native_controls(bloq: Bloq, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
    """The `get_ctrl_system` of a bloq that has `num_controls` and `with_control`."""
    if ctrl_spec == CtrlSpec():
        return control_system(bloq.with_control(), bloq.num_controls)
    if bloq.signature.thru_registers_only or ctrl_spec.num_qubits != ctrl_spec.num_bits:
        return Bloq.get_ctrl_system(bloq, ctrl_spec)
    return OnValues(bloq, ctrl_spec).system()


def power(bloq: Bloq, exponent: int) -> Bloq:
    """A `__pow__` like that of Qualtran's `QROM`."""
    times = as_number(abs(exponent), "A power", minimum=0)
    repeated = bloq if exponent > 0 else bloq.adjoint()
    if times == 1:
        return repeated
    if not bloq.signature.thru_registers_only:
        raise InputValueError(f"{bloq} makes or ends its targets, so its only powers are 1 and −1.")
    return Power(repeated, times)


class Inverse(Adjoint):
    """The adjoint of a lookup whose targets start at 0. It equals Qualtran's plain `Adjoint`."""

    get_ctrl_system = native_controls
    __hash__ = Adjoint.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Adjoint) and other.subbloq == self.subbloq

    @property
    def num_controls(self) -> Size:
        return self.subbloq.num_controls

    def with_control(self) -> Bloq:
        return Inverse(self.subbloq.with_control())

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        if (left := self.subbloq.on_classical_vals(**vals)) is NotImplemented:
            return left
        for name in left.keys() - {register.name for register in self.signature.rights()}:
            if np.any(left.pop(name)):
                raise InputValueError(
                    f"{self} cannot erase {name}={vals[name]}, which is not its word."
                )
        return left


@attrs.frozen
class OnValues(ControlledViaAnd):
    """`ControlledViaAnd` for a bloq that makes or ends wires."""

    subbloq: Bloq
    ctrl_spec: CtrlSpec

    def system(self) -> tuple[Bloq, AddControlledT]:
        def add_controlled(
            bb: BloqBuilder, ctrl_soqs: Sequence[SoquetT], in_soqs: dict[str, SoquetT]
        ) -> tuple[Sequence[SoquetT], Sequence[SoquetT]]:
            controls = dict(zip(self.ctrl_reg_names, ctrl_soqs, strict=True))
            outputs = bb.add_t(self, **controls, **in_soqs)
            return outputs[: len(controls)], outputs[len(controls) :]

        return self, add_controlled

    @property
    def signature(self) -> Signature:
        return Signature([*self._controls, *self.subbloq.signature])

    @property
    def _controls(self) -> list[Register]:
        kinds = zip(self.ctrl_reg_names, self.ctrl_spec.activation_function_dtypes(), strict=True)
        return [Register(name, dtype, shape) for name, (dtype, shape) in kinds]

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        controls = [soqs.pop(name) for name in self.ctrl_reg_names]
        _, add_controlled = self.subbloq.get_ctrl_system(CtrlSpec())
        if self.ctrl_spec.num_qubits == 1:
            flips = not self.ctrl_spec.get_single_ctrl_val()
            (flag,) = np.ravel(controls[0])
            (flag,), outputs = add_controlled(
                bb, [bb.add(XGate(), q=flag) if flips else flag], soqs
            )
            flag = bb.add(XGate(), q=flag) if flips else flag
            controls = [np.reshape([flag], self.ctrl_spec.shapes[0])[()]]
        else:
            join = CtrlSpecAnd(self.ctrl_spec)
            names = [register.name for register in join.control_registers]
            held = bb.add_d(join, **dict(zip(names, controls, strict=True)))
            (held["target"],), outputs = add_controlled(bb, [held["target"]], soqs)
            controls = list(bb.add_t(join.adjoint(), **held))
        rights = (register.name for register in self.signature.rights())
        return dict(zip(rights, [*controls, *outputs], strict=True))

    def on_classical_vals(self, **vals: ClassicalValT) -> dict[str, ClassicalValT]:
        return self.decompose_bloq().on_classical_vals(**vals)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, AddControlledT]:
        own = self.ctrl_spec
        both = CtrlSpec(ctrl_spec.qdtypes + own.qdtypes, ctrl_spec.cvs + own.cvs)
        controlled, add = OnValues(self.subbloq, both).system()

        def add_controlled(
            bb: BloqBuilder, ctrl_soqs: Sequence[SoquetT], in_soqs: dict[str, SoquetT]
        ) -> tuple[Sequence[SoquetT], Sequence[SoquetT]]:
            rest = {name: soq for name, soq in in_soqs.items() if name not in self.ctrl_reg_names}
            controls, outputs = add(bb, [*ctrl_soqs, *map(in_soqs.get, self.ctrl_reg_names)], rest)
            return controls[: len(ctrl_soqs)], [*controls[len(ctrl_soqs) :], *outputs]

        return controlled, add_controlled

    def adjoint(self) -> Bloq:
        return OnValues(self.subbloq.adjoint(), self.ctrl_spec)
