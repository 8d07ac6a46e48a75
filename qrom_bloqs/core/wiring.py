"""Small helpers for `BloqBuilder`."""

from collections.abc import Mapping, Sequence

import numpy as np
from qualtran import AddControlledT, Bloq, BloqBuilder, QDType, Register, SoquetT
from qualtran.bloqs.bookkeeping import Join2, Split2

from qrom_bloqs.sizes import Size


def add_by_name(
    bb: BloqBuilder, bloq: Bloq, soqs: dict[str, SoquetT], names: Mapping[str, str] | None = None
) -> None:
    """Add a bloq on the `soqs` that have its registers' names, or the `names` given for them."""
    names = names or {}
    inputs = {r.name: soqs.pop(names.get(r.name, r.name)) for r in bloq.signature.lefts()}
    for name, soq in bb.add_d(bloq, **inputs).items():
        soqs[names.get(name, name)] = soq


def qubit_type(register: Register) -> QDType:
    assert isinstance(register.dtype, QDType)
    return register.dtype


def allocate(bb: BloqBuilder, register: Register, dirty: bool = False) -> SoquetT:
    soqs = [bb.allocate(dtype=qubit_type(register), dirty=dirty) for _ in register.all_idxs()]
    return np.array(soqs).reshape(register.shape) if register.shape else soqs[0]


def join(bb: BloqBuilder, first: SoquetT, second: SoquetT, sizes: tuple[Size, Size]) -> SoquetT:
    """Two wires as one. A wire of size 0 is None."""
    if 0 in sizes:
        return second if sizes[0] == 0 else first
    return bb.add(Join2(*sizes), y1=first, y2=second)


def split(bb: BloqBuilder, wire: SoquetT, sizes: tuple[Size, Size]) -> tuple[SoquetT, SoquetT]:
    """The inverse of `join`."""
    if 0 in sizes:
        return (None, wire) if sizes[0] == 0 else (wire, None)
    return bb.add(Split2(*sizes), x=wire)


def add_lent(
    bb: BloqBuilder, bloq: Bloq, soqs: dict[str, SoquetT], num_lent: Size, inline: bool = False
) -> dict[str, SoquetT]:
    """Add a bloq, or its decomposition, and lend it the first of `num_lent` dirty qubits."""
    needed = sum(register.total_bits() for register in bloq.signature if register.name == "dirty")
    is_lent, sizes = "dirty" in soqs, (needed, num_lent - needed)
    if is_lent:
        used, unused = split(bb, soqs.pop("dirty"), sizes)
        soqs |= {} if used is None else {"dirty": used}
    names = [register.name for register in bloq.signature.rights()]
    soqs = dict(zip(names, (bb.add_from if inline else bb.add_t)(bloq, **soqs), strict=True))
    if is_lent:
        soqs["dirty"] = join(bb, soqs.get("dirty"), unused, sizes)
    return soqs


def control_system(controlled: Bloq, num_controls: Size) -> tuple[Bloq, AddControlledT]:
    """For `get_ctrl_system`: `controlled` has a new control before the `num_controls` it had."""

    def add_controlled(
        bb: BloqBuilder, ctrl_soqs: Sequence[SoquetT], in_soqs: dict[str, SoquetT]
    ) -> tuple[list[SoquetT], list[SoquetT]]:
        sizes = 1, num_controls
        control = join(bb, ctrl_soqs[0], in_soqs.get("control"), sizes)
        outputs = bb.add_d(controlled, **{**in_soqs, "control": control})
        new, old = split(bb, outputs.pop("control"), sizes)
        return [new], [*([] if old is None else [old]), *outputs.values()]

    return controlled, add_controlled
