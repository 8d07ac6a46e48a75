import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean

import qrom_bloqs as qb
from qrom_bloqs.__main__ import main
from qrom_bloqs.rewrite.sites import price
from tests.helpers import toffolis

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
        (["--entries", "1e6", "--clean", "1"], "breaks clean_budget=1"),
    ],
)
def test_command_errors(flags, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["--bits", "16", "--dirty", "128", *flags])
    assert message in capsys.readouterr().err


def test_figure_1():
    _, ax = plt.subplots()
    assert qb.plot_improvement(16, 128, entries=[2**10, 2**20], ax=ax) is ax
    one, all_bits, best, dense = (line.get_ydata() for line in ax.lines)
    assert np.all(best >= np.maximum(one, all_bits))
    assert (best[1], dense[1]) == pytest.approx((262_588 / 143_531, 262_588 / 73_746))
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert len(qb.plot_improvement(4, 16).get_legend().texts) == 4


def test_the_first_eight_rows_keep_their_order_and_the_best_is_marked():
    table = qb.compare(4096, 8, clean_budget=500)
    assert [row.method for row in table] == [
        *("unary iteration", "SelectSwap (Low)", "SelectSwap (Berry)", "SelectCopy"),
        *("bit packets", "dense (Motlagh)", "dense", "clean SelectSwap"),
        *("pooled", "QROAMClean", "two-row loader", "clean"),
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
    assert at_128 == [16_828, 10_890, 6_325, 8_302, 4_299]
    assert np.isnan(ax.lines[-1].get_ydata()[0])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
