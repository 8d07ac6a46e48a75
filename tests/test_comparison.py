import itertools
import json
import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.__main__ import main
from qrom_bloqs.planning.comparison import row_for
from qrom_bloqs.planning.methods import METHODS
from qrom_bloqs.rewrite.sites import price
from tests.helpers import qubits, toffolis

TABLE = qb.compare(2**20, 16, dirty_budget=128)


def test_rows_hand_over_a_bloq_or_say_that_they_are_a_formula():
    for row in TABLE:
        if row.bloq is None:
            assert "formula only" in row.note
        else:
            assert (row.toffolis, row.dirty) == (toffolis(row.bloq), row.bloq.num_dirty)
        assert row.gain == pytest.approx(262_588 / row.toffolis)
    assert "needs clean qubits" in TABLE["clean SelectSwap"].note
    assert TABLE["clean SelectSwap"].toffolis == 2**20 // 8 + 16 * 8
    assert TABLE["SelectSwap (Low)"].toffolis == 2 * 2**20 // 8 + 4 * 16 * 8
    with pytest.raises(KeyError, match="The methods are"):
        TABLE["best"]


def test_text_and_html():
    (line,) = (line for line in str(TABLE).splitlines() if line.startswith("bit packets"))
    assert line.split()[2:6] == ["143,531", "1.83", "127", "12"]
    assert TABLE._repr_html_().count("<tr>") == len(TABLE) + 1
    assert ">73,746</td>" in TABLE._repr_html_()


def test_a_clean_budget():
    table = qb.compare(2**20, 16, dirty_budget=128, clean_budget=12)
    assert table["SelectCopy"].note == "does not fit the budgets"
    assert table.best.clean <= 12
    assert "does not fit" in str(table)
    with pytest.raises(ValueError, match="clean_budget=2"):
        qb.compare(2**20, 16, dirty_budget=128, clean_budget=2)


def test_the_clean_budget_binds_the_formulas_too():
    table = qb.compare(25221, 1619, clean_budget=12)
    assert [(row.method, row.toffolis) for row in table if row.toffolis] == [
        ("pooled", 45_039),
        ("pooled, paired", 63_720),
    ]
    assert all(row.note == "does not fit the budgets" for row in table if not row.toffolis)
    assert qb.compare(25221, 1619, clean_budget=14)["SelectSwap (Low)"].toffolis == 25_219


@pytest.mark.parametrize("clean", [5, 6, 8, 9, 11, 40])
@pytest.mark.parametrize("dirty", [0, 32, 300])
def test_a_row_fits_or_says_that_it_does_not(dirty, clean):
    for row in qb.compare(1000, 4, dirty_budget=dirty, clean_budget=clean):
        if "does not fit" in row.note:
            assert row.toffolis is None or row.clean > clean
            continue
        assert row.dirty <= dirty
        assert (row.clean or 0) <= clean
        if row.clean is None:  # Qualtran's walk over the blocks is the least that it can need.
            block = (
                1 if row.parameters == "plain walk" else int(row.parameters.split()[1].strip(","))
            )
            walk = QROM.build_from_bitsize(-(-1000 // block), 1)
            assert qubits(walk) - walk.signature.n_qubits() <= clean


def test_the_published_dense_row_is_the_least_of_its_formula():
    for n, b, dirty in itertools.product([4, 9, 1000, 10**6], [1, 7, 64], [2, 50, 10**4]):
        counts = [
            qb.formulas.dense_published(n, b, 1 << i, mu) - math.ceil(b / mu) - 1
            for i in range(1, (n // 2).bit_length())
            for mu in range(1, min(b, dirty >> i) + 1)
        ]
        row = row_for(next(m for m in METHODS if m.name == "dense (Motlagh)"), n, b, dirty, None)
        assert row.toffolis == min([n - 2, *counts])


def test_the_largest_sizes(capsys):
    main(["--entries", "1e99", "--bits", "1e7", "--clean", "1e50", "--dirty", "1e50", "--json"])
    rows = {row["method"]: row["toffolis"] for row in json.loads(capsys.readouterr().out)["rows"]}
    assert rows["clean"] == pytest.approx(10**99 * 10**7 / (3 * 10**50), rel=0.3)
    assert rows["pooled"] <= rows["dense"] < rows["bit packets"]
    with pytest.raises(
        ValueError, match=r"^num_entries=1e\+101 is above the limit of 1e\+100 entries"
    ):
        qb.compare(10**101, 8)


@pytest.mark.parametrize("entries", [1, 2, 3, 4, 5])
def test_tiny_tables(entries):
    table = qb.compare(entries, 4, dirty_budget=100)
    assert table.best.toffolis == min(row.toffolis for row in table)


def test_symbols_are_refused():
    with pytest.raises(ValueError, match="num_entries=N is symbolic"):
        qb.compare(sympy.Symbol("N"), 8, dirty_budget=8)


@pytest.mark.parametrize(
    "entries", ["1048576", "1,048,576", "1_048_576", "2^20", "2**20", "1.048576e6"]
)
def test_command(entries, capsys):
    main(["--entries", entries, "--bits", "16", "--dirty", "128"])
    assert capsys.readouterr().out == f"{TABLE}\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--entries", "1.5"], "'1.5' is not a whole number"),
        (["--entries", "many"], "'many' is not a whole number"),
        (["--entries", "1,5"], "'1,5' is not a whole number"),
        (["--entries", "inf"], "'inf' is not a whole number"),
        (["--entries", "0"], "--entries must be at least 1, not 0"),
        (["--entries", "1e6", "--clean", "1"], "breaks --clean 1. Raise the budget.\n"),
        (["--entries", "8", "--bits", "2e7"], "--bits 20,000,000 is above the limit of 10,000,000"),
    ],
)
def test_command_errors(flags, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--bits", "16", "--dirty", "128", *flags])
    assert message in capsys.readouterr().err


def test_figure_1():
    _, ax = plt.subplots()
    assert qb.plot_improvement(16, 128, entries=[2**10, 2**20], ax=ax) is ax
    one, all_bits, best, dense, ours = (line.get_ydata() for line in ax.lines)
    assert np.all(best >= np.maximum(one, all_bits))
    assert (best[1], dense[1]) == pytest.approx((262_588 / 143_531, 262_588 / 73_746))
    assert ours[1] == pytest.approx(262_588 / 54_528)
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert len(qb.plot_improvement(4, 16).get_legend().texts) == 5
    paper = qb.plot_improvement(16, 128, entries=[2**10, 2**20], paper_only=True)
    np.testing.assert_array_equal([line.get_ydata() for line in paper.lines], [one, all_bits, best])


def test_the_first_eight_rows_keep_their_order_and_the_best_is_marked():
    table = qb.compare(4096, 8, clean_budget=500)
    assert [row.method for row in table] == [
        *("unary iteration", "SelectSwap (Low)", "SelectSwap (Berry)", "SelectCopy"),
        *("bit packets", "dense (Motlagh)", "dense", "clean SelectSwap"),
        *("pooled", "QROAMClean", "two-row loader", "clean", "paired", "pooled, paired"),
    ]
    (line,) = (line for line in str(table).splitlines() if line.endswith("best"))
    assert line.split()[:2] == ["clean", f"{table.best.toffolis:,}"]
    assert f"{table.best.cliffords:,}" in line
    qroam = QROAMClean.build_from_bitsize(4096, 8, log_block_sizes=4)
    assert table.best.toffolis < table["QROAMClean"].toffolis == price(qroam) == 374


def test_json_and_version(capsys):
    main(["--entries", "4096", "--bits", "8", "--clean", "500", "--json"])
    printed, table = json.loads(capsys.readouterr().out), qb.compare(4096, 8, clean_budget=500)
    assert printed["best"] == table.best.method
    assert [row["toffolis"] for row in printed["rows"]] == [row.toffolis for row in table]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"qrom-bloqs {qb.__version__}\n"


def test_the_tradeoff():
    ax = qb.plot_tradeoff(65_536, 16, budgets=[4, 128, 1024])
    at_128 = [line.get_ydata()[1] for line in ax.lines]
    assert at_128 == [16_828, 10_890, 6_325, 8_302, 5_837, 4_299]
    # A dirty method stands at its budget and its clean qubits together.
    clean = qb.best_qrom(Shaped((65_536,)), target_bitsizes=16, dirty_budget=128).num_clean
    assert [line.get_xdata()[1] for line in ax.lines[-2:]] == [128 + clean, 128]
    assert np.all(np.diff([line.get_linewidth() for line in ax.lines]) < 0)
    assert np.isnan(ax.lines[-1].get_ydata()[0])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
