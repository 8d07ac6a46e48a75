"""Toffolis against the budget, and the paper's Figure 1."""

import math
from collections.abc import Iterable, Iterator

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

_Counts = tuple[int | None, int | None]
"""Toffolis and clean qubits, or None where nothing fits."""


def plot_tradeoff(
    num_entries: int, bitsize: int, *, budgets: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """Plot Toffolis against spare qubits, each method at its best parameters.

    A solid curve has only clean qubits. A dashed one has dirty qubits, and up to log N clean ones
    for unary iteration, and is drawn at their sum. `best_qrom` is drawn from the sizes alone, and
    may take less once it sees the data.

    Args:
        num_entries: N.
        bitsize: b.
        budgets: The clean or dirty budgets. By default, up to where more no longer help.
        ax: The axis to draw on. By default, that of a new figure.
    """
    # A table of 4 entries or fewer can cost no Toffolis at all, which a log axis cannot show.
    n, b = as_number(num_entries, "num_entries", minimum=5), as_number(bitsize, "bitsize")
    if budgets is None:
        budgets = map(round, np.geomspace(4.0, 4.0 * max(math.isqrt(n * b), 8), 160).tolist())
    spare = sorted({as_number(budget, "budgets") for budget in YIELDED.listed(budgets, "budgets")})
    if ax is None:
        _, ax = plt.subplots(figsize=(8.6, 4), layout="constrained")

    strokes = _strokes(sum(bool(method.curve) for method in METHODS) + 2)

    def draw(counts: Iterable[_Counts], label: str, color: str, is_clean: bool) -> None:
        toffolis, clean = np.array(list(counts), float).reshape(-1, 2).T  # None is a gap
        qubits = np.maximum.accumulate(np.add(spare, 0 if is_clean else np.nan_to_num(clean)))
        label += ", clean" if is_clean else ", dirty"
        style: dict = {"linestyle": "-" if is_clean else (0, (4, 1)), **next(strokes)}
        ax.step(qubits, toffolis, where="post", color=color, label=label, **style)

    for method in METHODS:
        if method.curve:
            budgets_of = ((0, q) if method.needs_clean else (q, None) for q in spare)
            rows = (row_for(method, n, b, *pair) for pair in budgets_of)
            draw(((row.toffolis, row.clean) for row in rows), *method.curve, method.needs_clean)
    for kind, color in ("dirty", "tab:red"), ("clean", "black"):
        counts = (_fewest(n, b, **{f"{kind}_budget": q}) for q in spare)
        draw(counts, "best_qrom", color, kind == "clean")
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="spare qubits in all (a dirty method needs a few clean ones too)",
        ylabel="Toffolis",
    )
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,.0f}" if n < 10**8 else "{x:.0e}")
        axis.set_minor_formatter(NullFormatter())
    ax.set_title(f"{n:,} entries of {b:,} bits")
    ax.grid(alpha=0.3)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small", handlelength=3.5)
    return ax


def _fewest(n: int, b: int, **budget: int) -> _Counts:
    try:
        bloq = best_for_table(Table.from_bitsize(n, b), 0, **budget)
    except BudgetError:
        return None, None
    return bloq.num_toffolis, bloq.num_clean


def _strokes(count: int) -> Iterator[dict]:
    """Wide and pale first, and thin last, so that curves which coincide all show."""
    for width, opacity in np.linspace((5, 0.35), (1.1, 1), count).tolist():
        yield {"linewidth": width, "alpha": opacity}


def plot_improvement(
    bitsize: int,
    dirty_budget: int,
    *,
    entries: Iterable[int] | None = None,
    paper_only: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot the gain over Berry's SelectSwap against N, each method at its best block size.

    Args:
        bitsize: b.
        dirty_budget: The dirty qubits that every method may use.
        entries: The values of N. By default, from 2^6 to 2^30.
        paper_only: Draw just the three curves of the paper's Figure 1, without the later lookups.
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
        ("α = 1 (SelectCopy)", "tab:orange", toffolis("bit packets", num_packets=1)),
        ("α = b", "tab:green", toffolis("bit packets", num_packets=b)),
        ("best α", "tab:red", toffolis("bit packets")),
    ]
    if not paper_only:
        best = np.array([_fewest(n, b, dirty_budget=budget)[0] for n in sizes], float)
        curves += [
            ("dense (after Motlagh)", "tab:blue", toffolis("dense")),
            ("best_qrom", "black", best),
        ]
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for (label, color, counts), stroke in zip(curves, _strokes(len(curves)), strict=True):
        ax.plot(sizes, baseline / counts, color=color, label=label, **stroke)
    ax.set_xscale("log")
    ax.set_xlabel("entries, N")
    ax.set_ylabel("gain in Toffolis over SelectSwap")
    ax.set_title(f"b = {b}, {budget:,} dirty qubits")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
