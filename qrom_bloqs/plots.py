"""The paper's Figure 1."""

from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from qrom_bloqs.planning.methods import BASELINE, CIRCUITS
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table


def plot_improvement(
    bitsize: int, dirty_budget: int, *, entries: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the gain over Berry's SelectSwap against N, each method at its best block size.

    Args:
        bitsize: b.
        dirty_budget: The dirty qubits that every method may use.
        entries: The values of N. By default, from 2^6 to 2^30.
        ax: The axis to draw on. By default, that of a new figure.
    """
    b, budget = as_number(bitsize, "bitsize"), as_number(dirty_budget, "dirty_budget", minimum=0)
    if entries is None:
        entries = np.rint(np.logspace(6, 30, 97, base=2)).astype(int)
    # A table of 4 entries or fewer can cost no Toffolis at all, so it has no ratio.
    sizes = [as_number(n, "entries", minimum=5) for n in entries]

    def toffolis(method: str, **options: int) -> np.ndarray:
        build = CIRCUITS[method].lookup.build_from_table
        bloqs = (build(Table.from_bitsize(n, b), dirty_budget=budget, **options) for n in sizes)
        return np.array([bloq.stage_toffolis for bloq in bloqs], float)

    baseline = toffolis(BASELINE.name)
    curves = [
        ("α = 1 (SelectCopy)", "tab:orange", "-", toffolis("bit packets", num_packets=1)),
        ("α = b", "tab:green", "-", toffolis("bit packets", num_packets=b)),
        ("best α", "tab:red", "--", toffolis("bit packets")),
        ("dense (ours)", "tab:blue", "-", toffolis("dense")),
    ]
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for label, color, style, counts in curves:
        ax.plot(sizes, baseline / counts, style, color=color, label=label)
    ax.set_xscale("log")
    ax.set_xlabel("entries, N")
    ax.set_ylabel("gain in Toffolis over SelectSwap")
    ax.set_title(f"b = {b}, {budget:,} dirty qubits")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
