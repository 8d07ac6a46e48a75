"""A run of repeated stages as its first round, a gap, and its last round."""

import re
from typing import NamedTuple

from qualtran.drawing import Text

from qrom_bloqs.drawing.layout import Column, Wire, text_of

FEWEST_ROUNDS = 5
LONGEST_ROUND = 12


class _Run(NamedTuple):
    """The columns that a fold leaves out, and how many rounds they are."""

    columns: range
    rounds: int


def fold_repeats(columns: list[Column], wires: list[Wire]) -> tuple[list[Column], list[Wire]]:
    """Fold the longest run, until none is left. Rounds are alike if only their numbers differ."""
    while run := _longest_run([_without_numbers(column) for column in columns]):
        columns, wires = _fold(columns, wires, run)
    return columns, wires


def _without_numbers(column: Column) -> dict[int, tuple[type, str]]:
    return {
        row: (type(symbol), re.sub("[0-9₀-₉]+", "", text_of(symbol)))
        for row, symbol in column.symbols.items()
    }


def _longest_run(looks: list) -> _Run | None:
    runs = []
    for period in range(1, LONGEST_ROUND + 1):
        start = 0
        for stop in range(period, len(looks) + 1):
            if stop == len(looks) or looks[stop] != looks[stop - period]:
                if (rounds := (stop - start) // period) >= FEWEST_ROUNDS:
                    runs.append(
                        _Run(range(start + period, start + (rounds - 1) * period), rounds - 2)
                    )
                start = stop - period + 1
    return max(runs, key=lambda run: len(run.columns), default=None)


def _fold(columns: list[Column], wires: list[Wire], run: _Run) -> tuple[list[Column], list[Wire]]:
    gap, stop = run.columns.start, run.columns.stop

    def moved(x: int) -> int:
        return x if x < gap else max(gap, x - len(run.columns) + 1)

    kept = [
        wire._replace(start=moved(wire.start), end=moved(wire.end))
        for wire in wires
        if wire.start < gap or wire.end >= stop
    ]
    rows = sorted({wire.row for wire in kept if wire.start <= gap <= wire.end})
    texts = [f"{run.rounds} more", *["⋯"] * len(rows)]
    dots = Column({row: Text(text) for row, text in zip(rows, texts, strict=False)}, {})
    return [*columns[:gap], dots, *columns[stop:]], kept
