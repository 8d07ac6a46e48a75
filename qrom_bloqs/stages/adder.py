"""A ripple adder with one Toffoli for each carry.

References:
    Gidney, Halving the cost of quantum addition, for carries that are temporary ANDs.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from qrom_bloqs.gates.kinds import Gate, Kind, fan_out
from qrom_bloqs.sizes import Size


def add(
    addend: Sequence[int | None],
    total: Sequence[int],
    carries: Sequence[int],
    carry_as_sign: bool = False,
) -> Iterator[Gate]:
    """Add `addend` into `total`, modulo 2^len(total). Wires come least significant first.

    An addend bit of None is 0, as are those past its end, and one wire may serve for several bits.
    Each bit from the addend's lowest on takes one Toffoli and one clean carry, but for the last.
    With `carry_as_sign`, a carry out of the last gives the sign −1.
    """
    bits = [*addend, *[None] * len(total)][: len(total)]
    spare, columns = iter(carries), []
    carry = None
    for i, (bit, out) in enumerate(zip(bits, total, strict=True)):
        inputs = [wire for wire in (bit, carry) if wire is not None]
        carry = next(spare) if inputs and i + 1 < len(total) else None
        columns.append((inputs, out, carry))
        if carry is not None:
            yield from _majority(inputs, out, carry, Kind.AND)
        elif carry_as_sign:  # A majority is the sum of the products of pairs.
            yield from (Gate(Kind.CZ, (a,), (b,)) for a, b in combinations([*inputs, out], 2))
    for inputs, out, carry in reversed(columns):
        if carry is not None:
            yield from _majority(inputs, out, carry, Kind.ERASE)
        for wire in inputs:
            yield Gate(Kind.CNOT, (wire,), (out,))


def most_gates(width: Size) -> list[tuple[Kind, Size]]:
    """What `add` takes at most for a total of this width, which may be a symbol."""
    column = [*_majority([0, 1], 2, 3, Kind.AND), *_majority([0, 1], 2, 3, Kind.ERASE)]
    return [*((g.kind, len(g.targets) * (width - 1)) for g in column), (Kind.CNOT, 2 * width)]


def carry_out(addend: Sequence[int], total: Sequence[int], carries: Sequence[int]) -> list[Gate]:
    """Compute the carry out of that sum into the last of `carries`, and change nothing else."""
    columns = [
        ([*addend[i : i + 1], *carries[:i][-1:]], out, carries[i]) for i, out in enumerate(total)
    ]
    up = (gate for column in columns for gate in _majority(*column, Kind.AND))
    down = (gate for column in columns[-2::-1] for gate in _majority(*column, Kind.ERASE))
    return [*up, *down]


def carry_out_counts(width: Size) -> list[tuple[Kind, Size]]:
    """What `carry_out` takes for two numbers of this width, which may be a symbol."""
    shifts = sum(len(g.targets) for g in _majority([0, 1], 2, 3, Kind.AND) if g.kind is Kind.CNOT)
    full_columns = 0 if width == 1 else 2 * width - 3  # going up and down, without the lowest
    return [(Kind.AND, width), (Kind.ERASE, width - 1), (Kind.CNOT, shifts * full_columns)]


def _majority(inputs: list[int], out: int, carry: int, kind: Kind) -> list[Gate]:
    """Compute or erase the carry out of a column. The majority of a, c, t is c + (a + c)(t + c)."""
    product = Gate(kind, (inputs[0], out), (carry,))
    if len(inputs) == 1:
        return [product]
    shift = fan_out(Kind.X, inputs[1], (inputs[0], out))
    gates = [*shift, product, *shift, Gate(Kind.CNOT, (inputs[1],), (carry,))]
    return gates if kind is Kind.AND else gates[::-1]
