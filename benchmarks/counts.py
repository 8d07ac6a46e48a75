"""The gate counts in docs/figures.md and docs/dense.md, and the README's picture.

python benchmarks/counts.py
"""

from pathlib import Path

import numpy as np
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.resource_counting import QECGatesCost, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import BitPacketQROM, DenseQROM, compare, plot_improvement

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
METHODS = ["SelectSwap (Berry)", "bit packets", "dense (Motlagh)", "dense"]


def qualtrans_best(entries: int, bits: int, budget: int) -> int:
    """Its QROM, or its SelectSwapQROM, which borrows a word for every entry of a block."""
    costs = [entries - 2]
    for log_block_size in range(1, min(budget // bits, entries).bit_length()):
        bloq = SelectSwapQROM.build_from_bitsize(entries, bits, log_block_sizes=log_block_size)
        costs.append(toffolis(bloq))
    return min(costs)


def main() -> None:
    row("entries", "bits", "dirty budget", "Qualtran", *METHODS)
    row(*["---:"] * 8)
    for entries, bits, budget in SIZES:
        table = compare(entries, bits, dirty_budget=budget)
        ours = (table[method].toffolis for method in METHODS)
        row(entries, bits, budget, qualtrans_best(entries, bits, budget), *ours)

    print()
    row("entries × bits", "budget", "lookup", "Toffolis", "Cliffords", "dirty", "clean")
    row("---", "---:", "---", *["---:"] * 4)
    for entries, bits, budget in (1024, 8, 32), (65_536, 16, 128), (2**20, 32, 3000):
        data = np.random.default_rng(0).integers(0, 1 << bits, entries)
        for cls in BitPacketQROM, DenseQROM:
            bloq = cls.build_from_data(data, dirty_budget=budget)
            counts = get_cost_value(bloq, QECGatesCost())
            figures = counts.total_toffoli_only(), counts.clifford, bloq.num_dirty, bloq.num_clean
            row(f"{entries:,} × {bits}", budget, f"`{bloq}`", *figures)

    picture = Path(__file__).parents[1] / "docs" / "improvement.png"
    plot_improvement(16, 128).figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main()
