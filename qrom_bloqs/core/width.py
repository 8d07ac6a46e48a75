"""How many qubits a row of stages holds at its widest."""

from collections.abc import Iterable

from qualtran import Bloq, QDType, Register, Signature

from qrom_bloqs.costs import count_qubits, knows_its_price
from qrom_bloqs.sizes import Size, largest, plain


def count_ancillas_of(stages: Iterable[Bloq], inputs: Iterable[Register], own: Size) -> Size:
    """The most qubits that are alive at once, apart from dirty ones and the `own` of the registers.

    The stages are wired by their registers' names, and start from the `inputs`.
    """
    live, peaks = _sizes(inputs), []
    for stage in stages:
        used = _sizes(stage.signature)
        live = {name: size for name, size in live.items() if name not in used}
        peaks.append(plain(sum(live.values()) + _occupied(stage) - own))
        live |= _sizes(stage.signature.rights())
    return largest(0, *peaks)


def register_width(signature: Signature) -> Size:
    """The qubits in all registers but `dirty`. A name on both sides counts once, at its wider."""
    lefts, rights = _sizes(signature.lefts()), _sizes(signature.rights())
    return sum(largest(lefts.get(name, 0), rights.get(name, 0)) for name in lefts | rights)


def _occupied(stage: Bloq) -> Size:
    if knows_its_price(stage):
        return register_width(stage.signature) + stage.num_clean
    return count_qubits(stage) - sum(r.total_bits() for r in stage.signature if r.name == "dirty")


def _sizes(registers: Iterable[Register]) -> dict[str, Size]:
    quantum = (r for r in registers if isinstance(r.dtype, QDType))
    return {r.name: r.total_bits() for r in quantum if r.name != "dirty"}
