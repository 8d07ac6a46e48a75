"""Pauli sums from PySCF to verified walks and physical costs. It needs the `chemistry` extra.

python benchmarks/hamiltonians.py
"""

import math
import resource
from functools import cache

import attrs
import numpy as np
from molecules import CUTOFF, MOLECULES, Integrals, integrals, pauli_sum
from qualtran import Bloq
from qualtran.bloqs.block_encoding import SelectBlockEncoding
from qualtran.bloqs.chemistry.sparse import PrepareSparse, SelectSparse
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.phase_estimation import LPResourceState, QubitizationQPE
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.surface_code import AlgorithmSummary, CCZ2TFactory, PhysicalCostModel
from reporting import row, toffolis
from speed import seconds
from spins import heisenberg, pauli_walk_in_qualtran, sherrington_kirkpatrick, syk

from qrom_bloqs import best_block_encoding, best_select, borrow_idle_qubits, verify

ERROR = 1e-3
"""Of the weights in all, and of phase estimation."""
BUDGETS = {  # Clean qubits for SELECT alone, and for the walk.
    "LiH-sto-3g": ([200], [200]),
    "H2O-sto-3g": ([100], [100, 200]),
    "H2O-6-31g": ([100, 1000], [100, 200, 1000]),
    "H2O-cc-pvdz": ([300], [300, 1500]),
    "SK": ([300], [300]),
    "SYK": ([500], [500]),
    "Heisenberg": ([100], [100]),
}
SPINS = {"SK": sherrington_kirkpatrick, "SYK": syk, "Heisenberg": lambda: heisenberg(10)}
MODEL = attrs.evolve(PhysicalCostModel.make_gidney_fowler(31), factory=CCZ2TFactory(19, 31))


@cache
def hamiltonian(name: str) -> dict[str, float]:
    return SPINS[name]() if name in SPINS else pauli_sum(integrals(name))


def width(bloq: Bloq) -> int:
    return get_cost_value(bloq, QubitCount())


def qualtrans_width(walk: QubitizationWalkOperator) -> int:
    """Its SELECT is given the ancillas of unary iteration, since opening that is slow."""
    select = walk.block_encoding.select
    known = {select: select.signature.n_qubits() + select.selection_bitsize - 1}
    return get_cost_value(walk, QubitCount(), known)


def quickly(bloq: Bloq) -> Bloq:
    """Qualtran's SELECT has the Toffolis of a `QROM` of its length, which is quick to count."""
    if not isinstance(bloq, SelectPauliLCU):
        return bloq
    controls = int(bloq.control_val is not None)
    return QROM.build_from_bitsize(len(bloq.select_unitaries), 1, num_controls=controls)


def selects() -> None:
    row("Hamiltonian", "terms", "qubits", "clean", "Qualtran", "ours", "way")
    for name, (budgets, _) in BUDGETS.items():
        theirs = pauli_walk_in_qualtran(hamiltonian(name), ERROR).block_encoding.select
        for clean in budgets:
            ours = best_select(hamiltonian(name), clean_budget=clean)
            sizes = ours.strings.count, ours.strings.num_qubits, clean
            row(name, *sizes, toffolis(theirs, quickly), toffolis(ours), type(ours).__name__)


def walks() -> None:
    """Every walk of ours is verified. The first of each Hamiltonian has Qualtran's width."""
    row("Hamiltonian", "walk", "λ", "Toffolis", "qubits", "distance", "addresses verified")
    for name, (_, budgets) in BUDGETS.items():
        terms = hamiltonian(name)
        theirs = pauli_walk_in_qualtran(terms, ERROR)
        total = f"{theirs.sum_of_lcu_coefficients:,.1f}"
        row(
            name,
            "Qualtran's",
            total,
            toffolis(theirs, quickly),
            their_width := qualtrans_width(theirs),
        )
        for clean in their_width - len(next(iter(terms))), *budgets:
            walk = best_block_encoding(terms, error=ERROR, clean_budget=clean).walk
            report = verify(walk, progress=False)
            checked = f"{report.distance:.1e}", f"{report.num_checked:,} of {report.num_entries:,}"
            row(name, f"ours, {clean:,} clean", total, report.toffolis, width(walk), *checked)


def sparse_walk(own: Integrals) -> QubitizationWalkOperator:
    """Qualtran's sparse method, with the coin that bounds the weights' errors by `ERROR`."""
    one, two = own
    shifted = one - np.einsum("prrq->pq", two) / 2 + np.einsum("pqrr->pq", two)
    total = abs(shifted).sum() + abs(two).sum() / 2
    coin_bits, orbitals = math.ceil(math.log2(total / ERROR)) - 1, 2 * len(one)
    prepare = PrepareSparse.from_hamiltonian_coeffs(
        orbitals, shifted, two, coin_bits, drop_element_thresh=CUTOFF
    )
    return QubitizationWalkOperator(SelectBlockEncoding(SelectSparse(orbitals), prepare))


def estimation(name: str, method: str, walk: Bloq, total: float, qubits: int) -> None:
    """Phase estimation in Qualtran, and its price in the model of Gidney and Fowler."""
    steps = math.pi * total / (2 * ERROR)
    qpe = QubitizationQPE(walk, LPResourceState(math.ceil(math.log2(steps))))
    gates = get_cost_value(qpe, QECGatesCost(), generalizer=quickly)
    summary = AlgorithmSummary(n_algo_qubits=qubits + qpe.m_bits, n_logical_gates=gates)
    physical = f"{MODEL.n_phys_qubits(summary) / 1e6:.2f}", f"{MODEL.duration_hr(summary):,.1f}"
    step = toffolis(walk, quickly)
    figures = step, qubits, f"{steps * step:.1e}", qpe.m_bits, f"{toffolis(qpe, quickly):.1e}"
    row(name, method, f"{total:,.1f}", *figures, *physical, f"{MODEL.error(summary):.1e}")


def molecules() -> None:
    estimate = "π λ / 2ε steps", "bits", "`QubitizationQPE`", "million qubits", "hours", "failure"
    row("molecule", "walk", "λ", "Toffolis a step", "qubits", *estimate)
    for name in MOLECULES:
        theirs = pauli_walk_in_qualtran(hamiltonian(name), ERROR)
        estimation(
            name,
            "Qualtran's Pauli",
            theirs,
            theirs.sum_of_lcu_coefficients,
            qualtrans_width(theirs),
        )
        ours = best_block_encoding(
            hamiltonian(name), error=ERROR, clean_budget=BUDGETS[name][1][-1]
        )
        estimation(name, "ours", ours.walk, ours.alpha, width(ours.walk))
        sparse = sparse_walk(integrals(name))
        rewritten = borrow_idle_qubits(sparse, replace_clean=True)
        before, after = rewritten.changes.qubits
        estimation(name, "sparse", sparse, sparse.sum_of_lcu_coefficients, before)
        estimation(name, "sparse, rewritten", rewritten, sparse.sum_of_lcu_coefficients, after)


def speed() -> None:
    rng = np.random.default_rng(0)

    def random_sum(count: int) -> dict[str, float]:
        letters = np.array(list("IXYZ"))[rng.integers(4, size=(count, 48))]
        return {"".join(text): rng.normal() / count for text in letters}

    def ours(terms: dict[str, float]) -> Bloq:
        return best_block_encoding(terms, error=ERROR, clean_budget=1000).walk

    large, small = random_sum(10**5), random_sum(10**4)
    taken = seconds(lambda: toffolis(ours(large)), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"10^5 terms on 48 qubits plan and count in {taken:.1f} s, with a peak of {peak:.0f} MB.")
    taken = seconds(lambda: toffolis(ours(small)), 1)
    theirs = seconds(lambda: toffolis(pauli_walk_in_qualtran(small, ERROR)), 1)
    print(f"10^4 take {taken:.1f} s, and {theirs:.0f} s in Qualtran: {theirs / taken:.0f} ×.")
    walk = ours(small)
    print(f"They verify in {seconds(lambda: print(verify(walk, progress=False)), 1):.0f} s.")


if __name__ == "__main__":
    speed()  # First, so that the process's peak is its own.
    selects()
    walks()
    molecules()
