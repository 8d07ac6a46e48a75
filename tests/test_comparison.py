import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy

import qrom_bloqs as qb
from qrom_bloqs.__main__ import main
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
