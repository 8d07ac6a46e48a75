"""Toffolis against the budget, and the paper's Figure 1."""

import math
from collections.abc import Iterable

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.planning.comparison import row_for
from qrom_bloqs.planning.methods import BASELINE, CIRCUITS, METHODS
from qrom_bloqs.size_limits import YIELDED
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table


def plot_tradeoff(
    num_entries: int, bitsize: int, *, budgets: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot Toffolis against spare qubits, each method at its best parameters.

    For a dashed method those are its `dirty_budget`, and its walks take up to log N clean qubits
    besides. For a solid one they are its whole `clean_budget`. `best_qrom` is drawn from the sizes
    alone, and may take less once it sees the data.

    Args:
        num_entries: N.
        bitsize: b.
        budgets: The numbers of spare qubits. By default, up to where more no longer help.
        ax: The axis to draw on. By default, that of a new figure.
    """
    # A table of 4 entries or fewer can cost no Toffolis at all, which a log axis cannot show.
    n, b = as_number(num_entries, "num_entries", minimum=5), as_number(bitsize, "bitsize")
    if budgets is None:
        budgets = map(round, np.geomspace(4.0, 4.0 * max(math.isqrt(n * b), 8), 80).tolist())
    spare = sorted({as_number(budget, "budgets") for budget in YIELDED.listed(budgets, "budgets")})
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")

    def draw(counts: Iterable[int | None], label: str, color: str, is_clean: bool) -> None:
        points = np.array(spare, float), np.array(list(counts), float)  # None is a gap
        label += ", clean" if is_clean else ", dirty"
        ax.step(*points, "-" if is_clean else "--", where="post", color=color, label=label)

    for method in METHODS:
        if method.curve:
            budgets_of = ((0, q) if method.needs_clean else (q, None) for q in spare)
            rows = (row_for(method, n, b, *pair) for pair in budgets_of)
            draw((row.toffolis for row in rows), *method.curve, method.needs_clean)
    for kind in "dirty", "clean":
        counts = (_fewest(n, b, **{f"{kind}_budget": q}) for q in spare)
        draw(counts, "best_qrom", "tab:red", kind == "clean")
    ax.set(xscale="log", yscale="log", xlabel="spare qubits", ylabel="Toffolis")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,.0f}" if n < 10**8 else "{x:.0e}")
        axis.set_minor_formatter(NullFormatter())
    ax.set_title(f"{n:,} entries of {b:,} bits")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower left", fontsize="small")
    return ax


def _fewest(n: int, b: int, **budget: int) -> int | None:
    try:
        return best_for_table(Table.from_bitsize(n, b), 0, **budget).num_toffolis
    except BudgetError:
        return None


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
    sizes = [as_number(n, "entries", minimum=5) for n in YIELDED.listed(entries, "entries")]

    def toffolis(method: str, **options: int) -> np.ndarray:
        build = CIRCUITS[method].lookup.build_from_table
        bloqs = (build(Table.from_bitsize(n, b), dirty_budget=budget, **options) for n in sizes)
        return np.array([bloq.stage_toffolis for bloq in bloqs], float)

    baseline = toffolis(BASELINE.name)
    curves = [
        ("α = 1 (SelectCopy)", "tab:orange", "-", toffolis("bit packets", num_packets=1)),
        ("α = b", "tab:green", "-", toffolis("bit packets", num_packets=b)),
        ("best α", "tab:red", "--", toffolis("bit packets")),
        ("dense (after Motlagh)", "tab:blue", "-", toffolis("dense")),
        (
            "best_qrom",
            "black",
            ":",
            np.array([_fewest(n, b, dirty_budget=budget) for n in sizes], float),
        ),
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
