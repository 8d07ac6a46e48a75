"""The figures of streams. FeMoco's angles need the `chemistry` extra.

python benchmarks/streams.py
"""

import numpy as np
from femoco import hamiltonian
from qualtran import QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import QubitCount, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import (
    StreamingQROM,
    Unlookup,
    angles_to_words,
    best_qrom,
    best_stream,
    verify,
)

BITS = 16
SIZES = [
    (53, 304, {"clean_budget": 100}),
    (53, 304, {"clean_budget": 300}),
    (50, 4096, {"clean_budget": 300}),
    (50, 4096, {"clean_budget": 1100}),
    (2, 65536, {"clean_budget": 1000}),
    (2, 65536, {"dirty_budget": 128}),
    (50, 4096, {"dirty_budget": 256}),
]


def givens_angles(vectors: np.ndarray) -> np.ndarray:
    """Row k has the angle of the rotation between orbitals k and k + 1, for each unit vector."""
    tails = np.sqrt(np.cumsum(vectors[:, ::-1] ** 2, axis=1))[:, ::-1]
    tails[:, -1] = vectors[:, -1]  # The last angle carries the last sign.
    return np.arctan2(tails[:, 1:], vectors[:, :-1]).T


def rotated(angles: np.ndarray) -> np.ndarray:
    """What those rotations make of the first orbital."""
    ones = np.ones((1, angles.shape[1]))
    return (np.vstack([ones, np.cumprod(np.sin(angles), 0)]) * np.vstack([np.cos(angles), ones])).T


def orbitals() -> np.ndarray:
    """The unit vectors that FeMoco's THC SELECT turns to."""
    one_body, eta, _ = hamiltonian()
    vectors = np.vstack([eta, np.linalg.eigh(one_body).eigenvectors.T])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def femoco() -> None:
    vectors = orbitals()
    tables = angles_to_words(givens_angles(vectors), BITS)
    worst = np.linalg.norm(rotated(tables * (2 * np.pi / 2**BITS)) - vectors, axis=1).max()
    print(
        f"{len(tables)} angles for each of {len(vectors)} vectors, which they give to {worst:.1e}."
    )

    def line(name: str, lookup: object) -> None:
        width = get_cost_value(lookup, QubitCount())
        erasure = Unlookup(lookup, clean_budget=width - lookup.signature.n_qubits())
        row(name, toffolis(lookup), toffolis(erasure), width)

    row("loader", "Toffolis", "to erase", "qubits")
    sizes = (BITS,) * len(tables)
    line("one wide `QROM`", QROM.build_from_data(*tables, target_bitsizes=sizes))
    for budget in 100, 300:
        line(f"`best_stream`, {budget} clean", best_stream(*tables, clean_budget=budget))

    # A copy stands in for each rotation, so that verify runs it and checks the word that it gets.
    copies = [Xor(QAny(BITS))] * len(tables)
    for budget in 100, 300:
        print(verify(best_stream(*tables, consumers=copies, clean_budget=budget)))


def random_tables() -> None:
    row("tables", "entries", "budget", "`StreamingQROM`", "a `best_qrom` each", "`best_stream`")
    for count, entries, budget in SIZES:
        tables = np.random.default_rng(0).integers(0, 2**BITS, (count, entries))
        steps = tables[0], *(tables[1:] ^ tables[:-1])
        paper = StreamingQROM.build_from_data(*tables, **{"dirty_budget": 0} | budget)
        chain = sum(toffolis(best_qrom(step, target_bitsizes=BITS, **budget)) for step in steps)
        ((kind, spare),) = budget.items()
        ours = toffolis(best_stream(*tables, **budget))
        row(count, entries, f"{spare:,} {kind.split('_')[0]}", toffolis(paper), chain, ours)


if __name__ == "__main__":
    random_tables()
    femoco()
