"""Unary iteration, called a walk in the code: a flag qubit for each value of some address bits.

A walk calls `leaf(index, flag)` for the gates to run at each value. The flag is None only where
they run at every address. Address wires come least significant first.

References:
    Babbush et al. 2018 introduced the one-hot walk as unary iteration.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.sizes import Size

Leaf: TypeAlias = Callable[[int, int | None], Iterable[Gate]]
Counts: TypeAlias = list[tuple[Kind, Size]]


def one_hot_walk(
    values: Sequence[int],
    address: list[int],
    root: int | None,
    ancillas: list[int],
    leaf: Leaf,
    exact: bool,
) -> Iterator[Gate]:
    """Visit sorted `values`, with the flag "`root` is 1 and the address is this value".

    If `exact`, no flag is raised at any other address. If not, the walk skips the bits that tell
    no two values apart, and every other address raises the flag of some value.
    """

    def visit(start: int, stop: int, bit: int, flag: int | None, depth: int) -> Iterator[Gate]:
        if start == stop:
            return
        if not exact:
            bit = (values[start] ^ values[stop - 1]).bit_length() - 1
        if bit < 0:
            yield from leaf(start, flag)
            return
        middle = bisect_left(values, (values[start] >> bit | 1) << bit, start, stop)
        if flag is None:
            if middle > start:
                flip = Gate(Kind.X, (), (address[bit],))
                yield flip
                yield from visit(start, middle, bit - 1, address[bit], depth)
                yield flip
            yield from visit(middle, stop, bit - 1, address[bit], depth)
        else:
            child = ancillas[depth]
            yield Gate(Kind.AND_NOT, (flag, address[bit]), (child,))
            yield from visit(start, middle, bit - 1, child, depth + 1)
            yield Gate(Kind.CNOT, (flag,), (child,))
            yield from visit(middle, stop, bit - 1, child, depth + 1)
            yield Gate(Kind.ERASE, (flag, address[bit]), (child,))

    return visit(0, len(values), len(address) - 1, root, 0)


def one_hot_counts(nodes: Size, flips: Size = 0) -> Counts:
    """The gates of one-hot walks with so many nodes that have a flag, and free roots that flip."""
    return [(Kind.AND_NOT, nodes), (Kind.CNOT, nodes), (Kind.ERASE, nodes), (Kind.X, 2 * flips)]


def product_walk(
    values: Sequence[int], address: list[int], root: int | None, ancillas: list[int], leaf: Leaf
) -> Iterator[Gate]:
    """Visit sorted `values`, with the flag "`root` is 1, and so is every bit set in this value".

    Clearing a bit of any value must give another value.
    """
    index = {value: i for i, value in enumerate(values)}

    def visit(value: int, free_bits: int, flag: int | None, depth: int) -> Iterator[Gate]:
        yield from leaf(index[value], flag)
        for bit in range(free_bits):
            child = value | 1 << bit
            if child not in index:
                continue
            if flag is None:
                yield from visit(child, bit, address[bit], depth)
            else:
                yield Gate(Kind.AND, (flag, address[bit]), (ancillas[depth],))
                yield from visit(child, bit, ancillas[depth], depth + 1)
                yield Gate(Kind.ERASE, (flag, address[bit]), (ancillas[depth],))

    return visit(0, len(address), root, 0)
