"""Qualtran's own algorithms before and after, for docs/algorithms.md.

python benchmarks/algorithms.py
"""

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder
from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
from qualtran.bloqs.chemistry.sparse.prepare import PrepareSparse
from qualtran.bloqs.chemistry.thc.prepare import PrepareTHC
from qualtran.bloqs.data_loading.qroam_clean import get_optimal_log_block_size_clean_ancilla
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.resource_counting import QubitCount, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import borrow_idle_qubits, use_best_qrom

rng = np.random.default_rng(0)
KEEP_BITS = 10


def borrow(name: str, before: Bloq) -> None:
    after = borrow_idle_qubits(before)
    lookups = [
        sum(change.calls * getattr(change, f"toffolis_{when}") for change in after.changes)
        for when in ("before", "after")
    ]
    widths: dict = {}
    qubits = [get_cost_value(bloq, QubitCount(), widths) for bloq in (before, after)]
    pairs = lookups, [toffolis(before), toffolis(after)], qubits
    row(name, *(f"{old:,} → {new:,}" for old, new in pairs))


def alias_sampling(size: int, idle: int) -> Bloq:
    weights = rng.random(size)
    prepare = StatePreparationAliasSampling.from_probabilities(
        weights / weights.sum(), precision=1e-7
    )
    bb, soqs = BloqBuilder.from_signature(prepare.signature, add_registers_allowed=True)
    return bb.finalize(idle=bb.add_register("idle", idle), **bb.add_d(prepare, **soqs))


def column(size: int, limit: int) -> tuple[int, ...]:
    """Random entries. Costs depend on the sizes alone, as long as there are no runs."""
    return tuple(rng.integers(0, limit, size).tolist())


def sparse(orbitals: int, terms: int) -> PrepareSparse:
    def indices() -> tuple:
        return tuple(column(terms, orbitals // 2) for _ in range(4))

    flags = {name: column(terms, 2) for name in ("theta", "one_body", "alt_theta", "alt_one_body")}
    keep = column(terms, 2**KEEP_BITS)
    return PrepareSparse(
        orbitals, terms, KEEP_BITS, alt_pqrs=indices(), ind_pqrs=indices(), keep=keep, **flags
    )


def thc(orbitals: int, rank: int) -> PrepareTHC:
    size = rank * (rank + 1) // 2 + orbitals // 2
    tables = [column(size, limit) for limit in (rank, rank, 2, 2, 2**KEEP_BITS)]
    return PrepareTHC(rank, orbitals, *tables, keep_bitsize=KEEP_BITS, sum_of_l1_coeffs=1.0)


def chemistry(name: str, prepare: Bloq, idle: int) -> None:
    """The qubits are those of PREPARE's registers and of its lookup's ancillas."""
    data = prepare.build_qrom_bloq()
    entries, bits = data.data_shape[0], sum(data.target_bitsizes)
    width = attrs.evolve(prepare, log_block_size=0).signature.n_qubits()
    rest = [
        toffolis(whole, lambda bloq: None if "QROAM" in type(bloq).__name__ else bloq)
        for whole in (prepare, prepare.adjoint())
    ]

    def report(method: str, lookup: Bloq, erase: Bloq, dirty: int) -> None:
        added = get_cost_value(lookup, QubitCount()) - data.selection_bitsizes[0] - bits - dirty
        row(
            name,
            method,
            rest[0] + toffolis(lookup),
            rest[1] + toffolis(erase),
            width + added,
            dirty,
        )

    best = get_optimal_log_block_size_clean_ancilla(entries, bits)
    for log_block_size in best, 1:
        clean = data.build_from_bitsize(
            entries, data.target_bitsizes, log_block_sizes=log_block_size
        )
        report(f"`QROAMClean`, block {2**log_block_size}", clean, clean.adjoint(), 0)
    for budget in idle, 1000, bits * (2**best - 1):
        generalize = use_best_qrom(budget, replace_clean=True)
        lookup, erase = generalize(data), generalize(data.adjoint())
        assert toffolis(prepare, generalize) == rest[0] + toffolis(lookup)
        report(f"ours, budget {budget:,}", lookup, erase, lookup.num_dirty)


def main() -> None:
    row("algorithm", "Toffolis of its lookups", "all Toffolis", "`QubitCount`")
    row(*["---"] * 4)
    borrow("alias sampling of 10,000 weights, beside 200 idle qubits", alias_sampling(10_000, 200))
    for spins in 100, 1000:
        borrow(f"Ising walk, {spins:,} spins", get_walk_operator_for_1d_ising_model(spins, 1e-3)[0])

    print()
    row("PREPARE", "lookup", "Toffolis", "of its adjoint", "clean qubits", "dirty qubits")
    row(*["---"] * 6)
    chemistry("sparse, Reiher", sparse(108, 705_831), idle=108)
    chemistry("sparse, Li", sparse(152, 440_501), idle=152)
    chemistry("THC, Reiher", thc(108, 350), idle=108)
    chemistry("THC, Li", thc(152, 450), idle=152)


if __name__ == "__main__":
    main()
