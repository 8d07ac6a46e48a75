"""The gate counts in docs/design/figures.md and their pictures.

python benchmarks/counts.py
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import sympy
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.resource_counting import QECGatesCost, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import BitPacketQROM, CleanQROM, DenseQROM, compare, plot_improvement, plot_tradeoff
from qrom_bloqs.drawing import draw_score

SIZES = [
    (256, 8, 16),
    (4096, 16, 128),
    (65_536, 1, 100),
    (65_536, 16, 128),
    (440_501, 84, 152),
    (2**20, 16, 128),
    (2**20, 32, 3000),
    (10**9, 16, 256),
]
METHODS = ["SelectSwap (Berry)", "bit packets", "dense (Motlagh)", "dense", "pooled"]
BUDGETS = [
    (256, 8, 40, 0),
    (4096, 16, 200, 0),
    (2946, 904, 2294, 0),
    (31_429, 28, 877, 0),
    (65_536, 16, 256, 0),
    (65_536, 16, 64, 128),
    (65_536, 32, 16, 0),
    (440_501, 84, 152, 152),
    (2**20, 32, 8000, 0),
    (10**9, 16, 256, 0),
]
CLEAN_METHODS = ["QROAMClean", "two-row loader"]


def qualtrans_best(entries: int, bits: int, budget: int) -> int:
    """Its QROM, or its SelectSwapQROM, which borrows a word for every entry of a block."""
    costs = [entries - 2]
    for log_block_size in range(1, min(budget // bits, entries).bit_length()):
        bloq = SelectSwapQROM.build_from_bitsize(entries, bits, log_block_sizes=log_block_size)
        costs.append(toffolis(bloq))
    return min(costs)


def main() -> None:
    row("entries", "bits", "dirty budget", "Qualtran", *METHODS, "`best_qrom`", "its clean qubits")
    row(*["---:"] * 11)
    for entries, bits, budget in SIZES:
        table = compare(entries, bits, dirty_budget=budget)
        ours = (table[method].toffolis for method in METHODS)
        row(
            entries,
            bits,
            budget,
            qualtrans_best(entries, bits, budget),
            *ours,
            table.best.toffolis,
            table.best.clean,
        )

    print()
    row("entries", "bits", "clean", "dirty", *CLEAN_METHODS, "`best_qrom`", "its lookup")
    row(*["---:"] * 7, "---")
    for entries, bits, clean, dirty in BUDGETS:
        table = compare(entries, bits, dirty_budget=dirty, clean_budget=clean)
        theirs = (table[method].toffolis or "none fits" for method in CLEAN_METHODS)
        row(entries, bits, clean, dirty, *theirs, table.best.toffolis, f"`{table.best.bloq}`")

    print()
    row("entries × bits", "budget", "lookup", "Toffolis", "Cliffords")
    row("---", "---:", "---", "---:", "---:")
    for entries, bits, budget in (1024, 8, 32), (65_536, 16, 128), (2**20, 32, 3000):
        data = np.random.default_rng(0).integers(0, 1 << bits, entries)
        block = compare(entries, bits, clean_budget=budget)["QROAMClean"].parameters.split()[-1]
        for bloq in (
            *(cls.build_from_data(data, dirty_budget=budget) for cls in (BitPacketQROM, DenseQROM)),
            QROAMClean.build_from_data(data, log_block_sizes=int(block).bit_length() - 1),
            CleanQROM.build_from_data(data, clean_budget=budget),
        ):
            cliffords = get_cost_value(bloq, QECGatesCost()).clifford
            row(f"{entries:,} × {bits}", budget, f"`{bloq}`", toffolis(bloq), cliffords)

    docs = Path(__file__).parents[1] / "docs" / "pictures"
    n, b, lam = sympy.symbols("N b lambda")
    paper = BitPacketQROM.build_from_bitsize(n, b, block_size=lam, num_packets=2, num_controls=1)
    draw_score(paper).figure.savefig(docs / "score.png", dpi=110)
    plot_improvement(16, 128).figure.savefig(docs / "improvement.png", dpi=110)
    figure, axes = plt.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
    for ax, (bits, dirty) in zip(axes, [(8, 64), (32, 1024)], strict=True):
        plot_improvement(bits, dirty, paper_only=True, ax=ax)
    figure.savefig(docs / "figure_1.png", dpi=90)
    plot_tradeoff(65_536, 16).figure.savefig(docs / "tradeoff.png", dpi=110)


if __name__ == "__main__":
    main()
