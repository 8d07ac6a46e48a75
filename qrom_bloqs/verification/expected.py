"""What a bloq should load or erase at given addresses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.lookups.unlookup.past_end import as_run, run_at
from qrom_bloqs.tables import BitArray, Table


class Expected(NamedTuple):
    """The words that a bloq should load or erase, with a row for each address.

    Attributes:
        words: The word, or 0 where none is given.
        signs: The sign that the lookup leaves, which its erasure starts from.
        is_given: Whether there is a word. Elsewhere an erasure gets a random one.
        is_checked: Whether the word and the phase must be right.
    """

    words: BitArray
    signs: BitArray
    is_given: NDArray[np.bool_]
    is_checked: NDArray[np.bool_]

    def at(self, rows: slice) -> "Expected":
        return Expected(*(field[rows] for field in self))  # type: ignore[arg-type]


def cancels_everywhere(bloq: Bloq) -> bool:
    return bloq.every_address if isinstance(bloq, Unlookup) else isinstance(bloq, Erasure)


def expected_at(bloq: Bloq, table: Table, addresses: NDArray) -> Expected:
    """Where the table has no word, an erasure is given what the gates of its lookup load."""
    words, inside = table.words_at(addresses)
    signs, everywhere = np.zeros(len(words), np.uint8), np.ones(len(words), bool)
    if inside.all() or not isinstance(bloq, Unlookup | Erasure):
        return Expected(words, signs, inside, inside)
    cancels = cancels_everywhere(bloq)
    if not (cancels or getattr(bloq.lookup, "is_planned", False)):
        return Expected(words, signs, inside, inside)
    loaded = _loaded(bloq.lookup, addresses[~inside])
    words[~inside], signs[~inside] = loaded[:, :-1], loaded[:, -1]
    return Expected(words, signs, everywhere, everywhere if cancels else inside)


def _loaded(lookup: Bloq, addresses: NDArray) -> BitArray:
    if isinstance(lookup, WordLookup):
        return run_at(lookup, addresses)
    table = as_run(lookup)
    return table.words_at(addresses % table.address_lengths)[0]
