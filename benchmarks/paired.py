"""The paired lookup: its Toffolis and Cliffords beside the dense lookup's, and its speed.

python benchmarks/paired.py
"""

import resource
import tempfile
from pathlib import Path

from qualtran.symbolics import Shaped
from reporting import row, toffolis
from speed import count, seconds, table

from qrom_bloqs import DenseQROM, PairedQROM, best_qrom, compare, to_qasm, verify
from qrom_bloqs.gates.flat import FlatCircuit

SIZES = [  # Entries, bits, dirty and clean qubits.
    (4096, 16, 16, 11),
    (65_536, 16, 0, 15),
    (65_536, 16, 32, 15),
    (65_536, 16, 128, 15),
    (300_000, 50, 108, 18),
    (440_501, 84, 152, 18),
    (2**20, 16, 128, 19),
    (2**24, 64, 1000, 23),
    (10**8, 8, 256, 26),
    (10**9, 16, 256, 29),
    (10**9, 16, 0, 256),
]


def counts() -> None:
    """The paper's bit packets, Motlagh's formula, our best without pairing, and `best_qrom`."""
    for entries, bits, dirty, clean in SIZES:
        budgets = {"dirty_budget": dirty, "clean_budget": clean}
        rows = {own.method: own.toffolis for own in compare(entries, bits, **budgets)}
        unpaired = min(rows[name] for name in ("dense", "pooled", "clean") if rows[name])
        best = toffolis(best_qrom(Shaped((entries,)), target_bitsizes=bits, **budgets))
        row(
            entries,
            bits,
            dirty,
            clean,
            rows["bit packets"],
            rows["dense (Motlagh)"],
            unpaired,
            best,
        )


def cliffords() -> None:
    for entries, dirty in (4096, 16), (65_536, 32), (65_536, 128), (2**20, 128):
        data = table(entries, 16)
        dense, paired = (
            cls.build_from_data(data, dirty_budget=dirty) for cls in (DenseQROM, PairedQROM)
        )
        met = verify(paired, max_addresses=64, progress=False).cliffords
        figures = toffolis(dense), count(dense).clifford, toffolis(paired), met
        row(f"{entries:,} × 16", dirty, *figures, count(paired).clifford)


def speed() -> None:
    """Each run builds its lookup anew."""
    data = table(65_536, 16)
    jobs = {
        "plan and count": count,
        "make the gates": lambda bloq: sum(1 for _ in FlatCircuit(bloq).gates()),
        "verify every address": lambda bloq: verify(bloq, progress=False),
    }
    for dirty in 0, 32, 128:
        for name, job in jobs.items():
            ours, dense = (
                seconds(lambda job=job, build=build, budget=budget: job(build(data, **budget)), 1)
                for build, budget in [
                    (best_qrom, {"dirty_budget": dirty, "clean_budget": 15}),
                    (DenseQROM.build_from_data, {"dirty_budget": dirty}),
                ]
            )
            row(name, dirty, f"{ours:.2f} s", f"{dense:.2f} s", f"{ours / dense:.1f} ×")


def export() -> None:
    data = table(2**20, 16)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lookup.qasm"
        for cls in PairedQROM, DenseQROM:
            lookup = cls.build_from_data(data, dirty_budget=128)
            taken = seconds(lambda lookup=lookup: to_qasm(lookup, path), 1)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
            size = path.stat().st_size / 1e6
            print(
                f"to_qasm of {lookup}, 2^20 × 16: {taken:.0f} s, {size:.0f} MB, peak {peak:.0f} MB"
            )


if __name__ == "__main__":
    export()  # First, so that the process's peak is its own.
    counts()
    cliffords()
    speed()
