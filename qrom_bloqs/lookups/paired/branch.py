"""The gates with which one branch of a paired Select applies its leaves, and closes its frame.

Each gate leaves a Clifford G beside its two leaves. The *frame* C is the product of those so far.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from qrom_bloqs.draws import Draws
from qrom_bloqs.lookups.paired.paulis import Pair, Pauli, Paulis, Tableau
from qrom_bloqs.lookups.paired.sign import as_pauli
from qrom_bloqs.sizes import Size

NUM_SPARE = 2
"""The last qubits of the Paulis. Their letters are free to choose, and are cleared at the end."""

_TRIES = 48
_REDRAWN = 8
_MAX_ATTEMPTS = 10_000


class Branch(NamedTuple):
    """What a Select does in one branch, beyond the leaves that it applies in all of them.

    Attributes:
        pairs: P and P′ of each gate: first one for each two leaves, then those that close.
        undo: The inverse of the closed frame.
        letters: For each leaf, its X and Z bits on the spare qubits, as a number of four bits.
    """

    pairs: list[Pair]
    undo: Pauli
    letters: list[int]


def num_closing_gates(num_dirty: Size) -> Size:
    """A gate takes two dimensions out of the frame. Three more leave room for dead ends."""
    return num_dirty + NUM_SPARE + 3


def build_branch(paulis: Paulis, wanted: Sequence[Pauli], direct: Sequence[Pauli]) -> Branch:
    """The branch that applies the `wanted` leaves, though every flag applies a `direct` one too."""
    frame, pairs, letters = Tableau.identity(paulis), list[Pair](), list[int]()
    for i in range(0, len(wanted), 2):
        pair, chosen = _serve(frame, wanted[i : i + 2], direct[i : i + 2])
        frame = frame.then(pair)
        pairs.append(pair)
        letters += chosen
    closing, frame = _close(frame)
    return Branch(pairs + closing, paulis.inverse(as_pauli(frame, pairs + closing)), letters)


def _serve(
    frame: Tableau, wanted: Sequence[Pauli], direct: Sequence[Pauli]
) -> tuple[Pair, tuple[int, int]]:
    """P = C·w·C† over the direct leaf, with spare letters that make the two a `Pair`."""
    paulis, images = frame.paulis, list(map(frame.image, wanted))
    spare = [
        end - NUM_SPARE + i for end in (paulis.shift, 2 * paulis.shift) for i in range(NUM_SPARE)
    ]
    options = [0]
    for bit in spare:
        options += [paulis.times(frame.images[bit], option) for option in options]
    first, second = (
        paulis.times(w, paulis.inverse(d)) for w, d in zip(images, direct, strict=True)
    )
    i, j = next(
        (i, j)
        for i, one in enumerate(options)
        if not paulis.is_odd(first ^ one)
        for j, other in enumerate(options)
        if not paulis.is_odd(second ^ other) and not paulis.anticommute(first ^ one, second ^ other)
    )
    first, second = paulis.times(options[i], first), paulis.times(options[j], second)
    # The gate has a sign −1 where both flags are raised, and P passes the second direct leaf.
    return (first, second ^ 1 ^ paulis.anticommute(first, direct[1])), (i, j)


def _close(frame: Tableau) -> tuple[list[Pair], Tableau]:
    """Gates that take the frame to a Pauli, and that frame. The last few may take several draws."""
    count, draws = num_closing_gates(frame.paulis.num_qubits - NUM_SPARE), Draws()
    first, frame = _advance(frame, max(count - _REDRAWN, 0), draws)
    for _ in range(_MAX_ATTEMPTS):
        last, closed = _advance(frame, count - len(first), draws)
        if not closed.moved():
            return first + last, closed
    raise RuntimeError(f"No {count} gates were found that close a frame.")


def _advance(frame: Tableau, count: int, draws: Draws) -> tuple[list[Pair], Tableau]:
    pairs: list[Pair] = []
    while len(pairs) < count and (moved := frame.moved()):
        pairs.append(_fixing(frame.paulis, moved, draws) or _random(frame.paulis, draws))
        frame = frame.then(pairs[-1])
    return pairs + [(0, 0)] * (count - len(pairs)), frame


def _fixing(paulis: Paulis, moved: list[tuple[Pauli, Pauli]], draws: Draws) -> Pair | None:
    """P = Cu + u and P′ = Cv + v whose gate fixes u and v, and all that the frame fixed before."""
    image, change, tried = 0, 0, list[tuple[Pauli, Pauli]]()
    picks = draws.bits(32 * _TRIES)
    for i in range(_TRIES):
        more = moved[(picks >> 32 * i & 0xFFFFFFFF) % len(moved)]
        image, change = image ^ more[0], change ^ more[1]
        if change and not paulis.is_odd(change) and all(change != other for _, other in tried):
            for other_image, other in tried:
                if paulis.anticommute(image, other) and paulis.anticommute(other_image, change):
                    return change, other
            tried.append((image, change))
    return None


def _random(paulis: Paulis, draws: Draws) -> Pair:
    """Any gate, as a way out of a frame that no gate makes simpler."""
    letters = paulis.x_mask | paulis.x_mask << paulis.shift
    drawn = (draws.bits(2 * paulis.shift) & letters for _ in itertools.count())
    even = itertools.filterfalse(paulis.is_odd, drawn)
    first = next(even)
    return first, next(other for other in even if not paulis.anticommute(first, other))
