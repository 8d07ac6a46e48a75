"""A circuit as a paper draws it: a row of stages, some of which repeat."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy
from qualtran import Bloq
from qualtran.symbolics import is_symbolic

from qrom_bloqs.sizes import Size

ANY_ROUND = sympy.Dummy("k")
"""Stands for the round in a stage that is counted for many. No user's symbol equals it."""


class Loop(NamedTuple):
    """The stages that repeat. A figure has at most one loop.

    Attributes:
        size: The number of rounds.
        round: The stages of round k.
        shortcut: What the rounds from a start to a stop call, if that is known without making
            them. It may return None.
    """

    size: Size
    round: Callable[[Size], list[Bloq]]
    shortcut: Callable[[Size, Size], Mapping[Bloq, Size] | None] = lambda start, stop: None

    def calls(self, start: Size, stop: Size) -> Mapping[Bloq, Size]:
        if (known := self.shortcut(start, stop)) is not None:
            return known
        if is_symbolic(stop):
            return dict.fromkeys(self.round(ANY_ROUND), stop - start)
        return Counter(stage for k in range(start, stop) for stage in self.round(k))


Figure: TypeAlias = Sequence[Bloq | Loop]


def unroll(figure: Figure, rounds: Callable[[Loop], Sequence[Bloq]]) -> list[Bloq]:
    """The stages in order, with `rounds(loop)` in place of the loop."""
    return [s for part in figure for s in (rounds(part) if isinstance(part, Loop) else [part])]
