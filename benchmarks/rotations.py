"""Diagonal phases and multiplexed rotations: their Toffolis, and their speed.

python benchmarks/rotations.py
"""

import resource

import numpy as np
from qualtran.bloqs.state_preparation.state_preparation_via_rotation import PRGAViaPhaseGradient
from reporting import row, toffolis
from speed import seconds

from qrom_bloqs import angles_to_words, best_phase, best_rotation, verify
from qrom_bloqs.planning.published import qroam_clean

JOBS = [  # Angles, the gradient's bits, and the dirty and clean budgets.
    (256, 12, 0, 60),
    (4096, 16, 0, 200),
    (65_536, 16, 0, 1000),
    (65_536, 16, 100, 30),
]


def angles(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(-20, 20, count)


def with_qroam(count: int, bits: int, clean: int) -> int | str:
    """The best `QROAMClean`, an adder and a measured erasure, if those fit."""
    loads, erasures = (
        [own.toffolis for own in qroam_clean(count, width, room)]
        for width, room in ((bits, clean - bits), (1, clean))
    )
    return min(loads) + bits - 1 + min(erasures) if loads else ""


def counts() -> None:
    row("angles", "b", "dirty", "clean", "`QROAMClean` by hand", "`best_phase`", "`best_rotation`")
    for count, bits, dirty, clean in JOBS:
        options = {"phase_bitsize": bits, "dirty_budget": dirty, "clean_budget": clean}
        ours = [plan(angles(count), **options) for plan in (best_phase, best_rotation)]
        checked = (verify(bloq, max_addresses=1024, progress=False).toffolis for bloq in ours)
        row(count, bits, dirty, clean, with_qroam(count, bits, clean), *checked)


def speed() -> None:
    given = angles(2**20)
    ours = seconds(lambda: toffolis(best_rotation(given, phase_bitsize=20, clean_budget=5000)), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    words = tuple(angles_to_words(given, 20).tolist())
    theirs = seconds(lambda: toffolis(PRGAViaPhaseGradient(20, 20, words, 1)), 1)
    print(f"2^20 angles build and count in {ours:.1f} s, with a peak of {peak:.0f} MB.")
    print(f"PRGAViaPhaseGradient takes {theirs:.1f} s, which is {theirs / ours:.1f} times as long.")


if __name__ == "__main__":
    speed()  # First, so that the process's peak is its own.
    counts()
