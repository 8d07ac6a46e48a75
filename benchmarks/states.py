"""The figures of state preparation, but for the molecule's.

python benchmarks/states.py

One column is blank unless you first run: pip install "pennylane==0.45.*" jax
"""

import random
import time
from collections.abc import Callable
from importlib.metadata import version
from importlib.util import find_spec

import numpy as np
from qualtran import Bloq
from qualtran.bloqs.state_preparation import StatePreparationViaRotations
from qualtran.bloqs.state_preparation.sparse_state_preparation_via_rotations import (
    SparseStatePreparationViaRotations,
)
from reporting import row, toffolis
from speed import peak_megabytes

from qrom_bloqs import best_state_preparation, verify
from qrom_bloqs.planning.published import qroam_clean

# The kind, the amplitudes, their qubits, the gradient's, and the clean budget.
JOBS = [
    ("real", 256, 8, 12, 100),
    ("real", 4096, 12, 16, 200),
    ("complex", 4096, 12, 16, 60),
    ("complex", 4096, 12, 16, 200),
    ("complex", 2**16, 16, 16, 1100),
    ("complex", 2**20, 20, 20, 5000),
    ("sparse", 1024, 40, 16, 100),
    ("sparse", 6384, 56, 16, 400),
    ("sparse", 10**5, 108, 16, 2000),
]
MOST_FOR_QUALTRAN = {"real": 2**16, "complex": 2**16, "sparse": 1024}
"""The larger states would take most of the run."""


def random_state(kind: str, length: int, num_qubits: int) -> np.ndarray | dict[int, float]:
    real, imaginary = np.random.default_rng(0).normal(size=(2, length))
    values = real + 1j * imaginary if kind == "complex" else real
    values = values / np.linalg.norm(values)
    keys = random.Random(0)
    return {keys.getrandbits(num_qubits): a for a in values} if kind == "sparse" else values


def timed(build: Callable[[], Bloq]) -> tuple[Bloq, int, float]:
    """A bloq, its Toffolis, and the seconds for building and counting it."""
    start = time.perf_counter()
    count = toffolis(bloq := build())
    return bloq, count, time.perf_counter() - start


def qualtrans(state: np.ndarray | dict, num_qubits: int, bits: int) -> tuple[int, float, float]:
    """The Toffolis, error and seconds of Qualtran's bloq."""
    if isinstance(state, dict):
        build = SparseStatePreparationViaRotations.from_coefficient_map
        _, count, seconds = timed(lambda: build(2**num_qubits, state, bits))
        padding = (1 << (len(state) - 1).bit_length()) - len(state)
        state = np.pad(list(state.values()), (0, padding))
    else:
        _, count, seconds = timed(lambda: StatePreparationViaRotations(tuple(state), bits))

    # The state that its words make. Each gives a phase to |1⟩ in the Y basis, or to all.
    levels, phases = StatePreparationViaRotations(tuple(state), bits).rotation_tree.get_rom_vals()
    made, step = np.ones(1), 2 * np.pi / 2**bits
    for words in levels:
        half = np.array(words) * step / 2
        made = (made * np.exp(1j * half) * [np.cos(half), np.sin(half)]).T.ravel()
    return count, np.linalg.norm(made * np.exp(1j * step * np.array(phases)) - state), seconds


def with_qroam(kind: str, length: int, num_qubits: int, bits: int, clean: int) -> int:
    """Our levels and adders, each with the best `QROAMClean` and its measured erasure.

    A sparse state pays s more for its keys, and may use the qubits of its keys until then.
    """
    depth = (length - 1).bit_length()
    clean += num_qubits - depth
    total = length if kind == "sparse" else 0
    num_levels = depth + (kind == "complex")
    for level in range(num_levels):
        entries = -(-length >> depth - level)
        width = bits if level == num_levels - 1 else bits - 2
        total += min(count.toffolis for count in qroam_clean(entries, width, clean - width))
        total += min(count.toffolis for count in qroam_clean(entries, 1, clean)) + bits - 2
    return total


def pennylanes(kind: str, length: int, num_qubits: int, bits: int, clean: int) -> int | str:
    """Its estimate with the best swaps that fit. It is given a real state as a positive one."""
    # The PennyLane that comes with Qualtran may be too old for an estimator, or fail to import.
    if not (find_spec("jax") and version("pennylane").startswith("0.45.")):
        return ""
    from pennylane import estimator

    if kind == "sparse":
        return sum_of_slaters(length, num_qubits, bits, clean)
    depths = []
    for level in range(num_qubits + (kind == "complex")):
        fitting = []
        for depth in (1 << i for i in range(level + 1)):
            qrom = estimator.QROM(1 << level, bits, restored=False, select_swap_depth=depth)
            both = [estimator.estimate(op) for op in (qrom, estimator.Adjoint(qrom))]
            if bits + max(own.zeroed_wires + own.any_state_wires for own in both) <= clean:
                fitting.append((sum(own.gate_counts["Toffoli"] for own in both), depth))
        depths.append(min(fitting)[1])
    operator = estimator.QROMStatePreparation(num_qubits, np.pi / 2**bits, kind == "real", depths)
    return estimator.estimate(operator).gate_counts["Toffoli"]


def sum_of_slaters(length: int, num_qubits: int, bits: int, clean: int) -> int:
    """PennyLane's estimate for the keys and the index, and its best for the amplitudes."""
    from pennylane.labs import estimator_beta as labs

    index, fitting = (length - 1).bit_length(), []
    for depth in (1 << i for i in range(index)):
        no_amplitudes = labs.Identity()
        own = labs.estimate(labs.SumOfSlatersPrep(length, num_qubits, None, no_amplitudes, depth))
        if own.zeroed_wires + own.any_state_wires <= clean:
            fitting.append(own.gate_counts["Toffoli"])
    return min(fitting) + pennylanes("real", 1 << index, index, bits, clean + num_qubits - index)


def counts() -> None:
    peers = "Qualtran", "PennyLane", "levels of `QROAMClean`"
    row("state", "qubits", "b", "clean", *peers, "ours", "Qualtran's error", "our error", "time")
    for job in JOBS:
        kind, length, num_qubits, bits, clean = job
        state = random_state(kind, length, num_qubits)
        options = {"phase_bitsize": bits, "num_qubits": num_qubits, "clean_budget": clean}
        bloq, ours, seconds = timed(lambda: best_state_preparation(state, **options))  # noqa: B023
        theirs = error = ratio = ""
        if length <= MOST_FOR_QUALTRAN[kind]:
            theirs, distance, their_seconds = qualtrans(state, num_qubits, bits)
            error, ratio = f"{distance:.1e}", f"{seconds / their_seconds:.2g}"
        peers = theirs, pennylanes(*job), with_qroam(*job)
        row(f"{length:,} {kind}", *job[2:], *peers, ours, error, f"{bloq.error:.1e}", ratio)


def speed() -> None:
    state = random_state("complex", 2**20, 20)

    def build() -> Bloq:
        return best_state_preparation(state, error=1e-5, clean_budget=5000)

    seconds, megabytes = timed(build)[2], peak_megabytes(lambda: toffolis(build()))
    print(f"2^20 amplitudes build and count in {seconds:.1f} s and {megabytes:.0f} MB.")
    state = random_state("complex", 2**14, 14)
    bloq = best_state_preparation(state, phase_bitsize=16, clean_budget=400)
    start = time.perf_counter()
    print(verify(bloq), f"2^14 amplitudes verify in {time.perf_counter() - start:.0f} s.", sep="\n")


if __name__ == "__main__":
    counts()
    speed()
