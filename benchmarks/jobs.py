"""The README's table of jobs. It needs the `chemistry` extra.

python benchmarks/jobs.py
"""

import random

import numpy as np
from counts import qualtrans_best
from femoco import prepare_thc
from molecules import integrals, pauli_sum
from nitrogen import NITROGEN, determinants, solve
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import QubitCount, get_cost_value
from reporting import row, toffolis
from rsa import WINDOW
from sparse import prefix_walk, random_mapping
from spins import pauli_walk_in_qualtran
from states import qualtrans, random_state, with_qroam
from streams import givens_angles, orbitals

from qrom_bloqs import (
    angles_to_words,
    best_block_encoding,
    best_qrom,
    best_state_preparation,
    best_stream,
    compare,
)
from qrom_bloqs.formulas import plain

BITS, DIRTY_ROW_CLEAN = 16, 15
Counts = tuple[int | str, int | str, int]
"""Qualtran's Toffolis, the best public count, and ours."""


def counted_by_us(count: int) -> str:
    return f"{count:,}*"


def dirty_lookup(dirty: int) -> Counts:
    data = np.random.default_rng(0).integers(0, 1 << BITS, 2**20)
    rows = compare(len(data), BITS, dirty_budget=dirty)
    public = f"{rows['dense (Motlagh)'].toffolis:,} (the paper: {rows['bit packets'].toffolis:,})"
    ours = best_qrom(data, dirty_budget=dirty)
    assert ours.num_clean == DIRTY_ROW_CLEAN
    return qualtrans_best(len(data), BITS, dirty), public, toffolis(ours)


def femoco_table(clean: int) -> Counts:
    theirs = prepare_thc().build_qrom_bloq()
    ours = best_qrom(*theirs.data, target_bitsizes=theirs.target_bitsizes, clean_budget=clean)
    rows = compare(ours.table.num_entries, ours.table.word_size, clean_budget=clean)
    return toffolis(theirs), counted_by_us(rows["two-row loader"].toffolis), toffolis(ours)


def rsa(clean: int) -> Counts:
    table = WINDOW.table(random.Random(0))
    return WINDOW.in_qualtran(table), WINDOW.published, toffolis(WINDOW.load(table, clean))


def sparse_keys(clean: int) -> Counts:
    data = random_mapping(10_000, 40, BITS)
    ours = best_qrom(data, selection_bitsizes=40, clean_budget=clean)
    return counted_by_us(prefix_walk(data, 40)), "", toffolis(ours)


def thc_angles(clean: int) -> Counts:
    """The others load as many angles at once as the target and the spare qubits hold."""
    tables = angles_to_words(givens_angles(orbitals()), BITS)
    entries = tables.shape[1]
    size = 1 + (clean - (entries - 1).bit_length() + 1) // BITS
    batches = [tables[i : i + size] for i in range(0, len(tables), size)]
    theirs = sum(toffolis(QROM.build_from_data(*batch)) for batch in batches)
    ours = best_stream(*tables, clean_budget=clean)
    return theirs, counted_by_us(len(batches) * int(plain(entries))), toffolis(ours)


def dense_state(clean: int) -> Counts:
    return state_counts("complex", random_state("complex", 4096, 12), 12, clean)


def molecule(clean: int) -> Counts:
    solver = solve(**NITROGEN)
    return state_counts("sparse", determinants(solver), 2 * solver.nmo, clean)


def state_counts(kind: str, state: np.ndarray | dict, num_qubits: int, clean: int) -> Counts:
    options = {"phase_bitsize": BITS, "num_qubits": num_qubits, "clean_budget": clean}
    public = with_qroam(kind, len(state), num_qubits, BITS, clean)
    ours = best_state_preparation(state, **options)
    return qualtrans(state, num_qubits, BITS)[0], counted_by_us(public), toffolis(ours)


def water(clean: int) -> Counts:
    """The budget is the width of Qualtran's walk beside the system."""
    terms = pauli_sum(integrals("H2O-sto-3g"))
    theirs = pauli_walk_in_qualtran(terms, 1e-3)
    ours = best_block_encoding(terms, error=1e-3, clean_budget=clean)
    assert get_cost_value(theirs, QubitCount()) == ours.system_bitsize + clean
    return toffolis(theirs), "", toffolis(ours.walk)


JOBS = [
    (
        "2²⁰ words of 16 bits",
        "best_qrom(table)",
        128,
        f"dirty, {DIRTY_ROW_CLEAN} clean",
        dirty_lookup,
    ),
    ("FeMoco's table, 31,429 × 28 bits", "best_qrom(*tables)", 877, "clean", femoco_table),
    ("An RSA window, 64 × 22 bits", "best_qrom(table, allocate_target=True)", 5, "clean", rsa),
    ("10,000 sparse keys of 40 bits", "best_qrom(mapping)", 1000, "clean", sparse_keys),
    ("THC's 53 tables of angles, in turn", "best_stream(*tables)", 300, "clean", thc_angles),
    ("A state of 4,096 amplitudes", "best_state_preparation(array)", 200, "clean", dense_state),
    ("N₂'s state on 56 qubits", "best_state_preparation(mapping)", 400, "clean", molecule),
    (
        "A walk step, water's 1,085 Pauli strings",
        "best_block_encoding(H).walk",
        107,
        "clean",
        water,
    ),
]

if __name__ == "__main__":
    for job, call, spare, kind, counts in JOBS:
        row(job, f"`{call}`", f"{spare:,} {kind}", *counts(spare))
