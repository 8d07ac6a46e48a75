"""Simpler states within the error: without the amplitudes and the phases that do not matter."""

from collections.abc import Iterator

import attrs
import numpy as np

from qrom_bloqs.applications.states.amplitudes import Amplitudes

FEW = 256
"""Among more amplitudes than this, dropping less than an eighth is not worth another plan."""


def simplifications(state: Amplitudes, error: float) -> Iterator[Iterator[Amplitudes]]:
    """For the state as real and as it is, ever more careful ways to drop its smallest amplitudes.

    What each leaves out is within `error` on its own. Whether it is so with the rounded angles is
    for the caller to find out. The last of each kind drops nothing.
    """
    imaginary = np.linalg.norm(state.values.imag)
    if 0 < imaginary < min(error, 0.5):
        yield _without_smallest(attrs.evolve(state, as_real=True), error)
    yield _without_smallest(state, error)


def _without_smallest(state: Amplitudes, error: float) -> Iterator[Amplitudes]:
    sizes = abs(state.values)
    order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    dropped = np.sqrt(np.cumsum(sizes[order[:-1]] ** 2))
    shares = 1, 1 / 2, 1 / 4, 1 / 16, 1 / 256
    counts = {int(np.searchsorted(dropped, share * error)) for share in shares}
    for count in sorted(counts - {0}, reverse=True):
        if len(order) <= FEW or 8 * count >= len(order):
            yield state.without(order[:count])
    yield state
