"""Qualtran's algorithms before and after our rewriting. It needs the `chemistry` extra.

python benchmarks/algorithms.py
"""

import time

import attrs
import numpy as np
from femoco import prepare_thc
from qualtran import Bloq, BloqBuilder
from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
from qualtran.bloqs.chemistry.sparse.prepare import PrepareSparse
from qualtran.bloqs.chemistry.thc.prepare import PrepareTHC
from qualtran.bloqs.data_loading.qroam_clean import get_optimal_log_block_size_clean_ancilla
from qualtran.bloqs.state_preparation import (
    StatePreparationAliasSampling,
    StatePreparationViaRotations,
)
from qualtran.resource_counting import QubitCount, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import borrow_idle_qubits, use_best_qrom

rng = np.random.default_rng(0)
KEEP_BITS = 10


def borrow(name: str, before: Bloq, **options: object) -> None:
    start = time.perf_counter()
    changes = borrow_idle_qubits(before, **options).changes
    pairs = (f"{old:,} → {new:,}" for old, new in (changes.toffolis, changes.qubits))
    given = ", ".join(f"`{option}={value}`" for option, value in options.items())
    row(name, given, *pairs, f"{time.perf_counter() - start:.0f} s")


def rotations(size: int, phase_bits: int) -> Bloq:
    amplitudes = rng.normal(size=size) + 1j * rng.normal(size=size)
    return StatePreparationViaRotations(tuple(amplitudes / np.linalg.norm(amplitudes)), phase_bits)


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

    def report(method: str, lookup: Bloq, erase: Bloq, dirty: int) -> int:
        added = get_cost_value(lookup, QubitCount()) - data.selection_bitsizes[0] - bits - dirty
        counts = rest[0] + toffolis(lookup), rest[1] + toffolis(erase)
        row(name, method, *counts, width + added, dirty)
        return added

    best = get_optimal_log_block_size_clean_ancilla(entries, bits)
    theirs = data.build_from_bitsize(entries, data.target_bitsizes, log_block_sizes=best)
    ancillas = report(f"`QROAMClean`, block {2**best}", theirs, theirs.adjoint(), 0)
    for method, budgets in ("the same qubits", (0, ancillas)), ("dirty qubits", (idle, None)):
        generalize = use_best_qrom(budgets[0], replace_clean=True, clean_budget=budgets[1])
        lookup, erase = generalize(data), generalize(data.adjoint())
        assert toffolis(prepare, generalize) == rest[0] + toffolis(lookup)
        report(f"ours, in {method}", lookup, erase, lookup.num_dirty)


def main() -> None:
    row("algorithm", "options", "Toffolis", "`QubitCount`", "time")
    row("---", "---", *["---:"] * 3)
    borrow("alias sampling of 10,000 weights, beside 200 idle qubits", alias_sampling(10_000, 200))
    for spins in 100, 1000:
        borrow(f"Ising walk, {spins:,} spins", get_walk_operator_for_1d_ising_model(spins, 1e-3)[0])
    state = rotations(4096, 16)
    borrow("`StatePreparationViaRotations`, 4,096 amplitudes, 16 bits", state)
    borrow("the same", state, extra_clean=200)
    borrow("`PrepareTHC` of FeMoco", femoco := prepare_thc(), replace_clean=True)
    borrow("its adjoint", femoco.adjoint(), replace_clean=True)
    narrow = prepare_thc(log_block_size=1)
    borrow("`PrepareTHC` with `log_block_size=1`", narrow, replace_clean=True, extra_clean=500)

    print()
    row("PREPARE", "lookup", "Toffolis", "of its adjoint", "clean qubits", "dirty qubits")
    row("---", "---", *["---:"] * 4)
    chemistry("sparse, Reiher", sparse(108, 705_831), idle=108)
    chemistry("sparse, Li", sparse(152, 440_501), idle=152)
    chemistry("THC, Reiher", thc(108, 350), idle=108)
    chemistry("THC, Li", thc(152, 450), idle=152)


if __name__ == "__main__":
    main()
