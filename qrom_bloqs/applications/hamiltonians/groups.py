"""Terms of equal weight in groups, so that PREPARE picks a group and Hadamards pick within it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_GROUP_BITS = 4
_EQUAL_SHARE = 1 / 64
"""Weights count as equal where taking them so uses at most this share of the error."""


class Groups(NamedTuple):
    """Groups of 2^j terms each, the heaviest first. Where too few are equal, they repeat.

    Attributes:
        members: A row of terms for each group.
        weights: The weight of each group.
        error: The sum of the errors of sharing those out evenly.
    """

    members: NDArray[np.int64]
    weights: NDArray[np.float64]
    error: float

    def of_terms(self, group_weights: NDArray) -> NDArray[np.float64]:
        """The weight that each term gets. Groups past the last given weight get none."""
        given = np.pad(group_weights, (0, max(len(self.members) - len(group_weights), 0)))
        size = self.members.shape[1]
        shares = given[: len(self.members)].repeat(size) / size
        return np.bincount(self.members.ravel(), shares).astype(float)


def groupings(weights: NDArray, error: float) -> list[Groups]:
    """With groups of 1, 2, 4, … terms, for as long as larger ones shorten PREPARE's table."""
    steps = np.rint(weights / max(error * _EQUAL_SHARE / len(weights), weights.max() * 1e-15))
    order = np.argsort(-steps, kind="stable")
    starts = np.flatnonzero(np.diff(steps[order], prepend=-1))
    lengths = np.diff(starts, append=len(weights))
    found = [_grouped(weights, order, starts, lengths, 0)]
    for j in range(1, MAX_GROUP_BITS + 1):
        groups = _grouped(weights, order, starts, lengths, j)
        if len(groups.members) > 0.9 * len(found[-1].members):
            break
        found.append(groups)
    return found


def _grouped(weights: NDArray, order: NDArray, starts: NDArray, lengths: NDArray, j: int) -> Groups:
    """Each run of equal weights fills whole groups, and then one for each set bit of the rest."""
    whole = lengths >> j
    nth = np.arange(whole.sum()) - np.repeat(np.cumsum(whole) - whole, whole)
    pieces = [(np.repeat(starts, whole) + (nth << j), 1 << j)]
    for bit in range(j):
        pieces.append(
            ((starts + (lengths >> bit + 1 << bit + 1))[lengths >> bit & 1 == 1], 1 << bit)
        )
    members = np.vstack(
        [order[first[:, None] + np.arange(1 << j) % size] for first, size in pieces]
    )
    sizes = np.concatenate([np.full(len(first), size) for first, size in pieces])
    totals = weights[members].mean(axis=1) * sizes
    heaviest = np.argsort(-totals, kind="stable")
    groups = Groups(members[heaviest], totals[heaviest], 0.0)
    return groups._replace(error=float(abs(groups.of_terms(groups.weights) - weights).sum()))
