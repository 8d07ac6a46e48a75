import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy
from matplotlib.colors import to_hex
from qualtran import BloqBuilder, QAny, QUInt
from qualtran.bloqs.arithmetic import Add, Xor
from qualtran.bloqs.state_preparation.state_preparation_via_rotation import PRGAViaPhaseGradient
from qualtran.drawing import draw_musical_score, get_musical_score_data
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from qrom_bloqs.drawing import draw_score
from tests.lookups.test_examples import EXAMPLES


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def assert_readable(ax):
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text().strip()]
    assert boxes
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("name", sorted(EXAMPLES))
def test_no_label_overlaps_or_is_cut(name):
    bloq = EXAMPLES[name].make()
    assert_readable(draw_score(bloq))
    for view in bloq, bloq.decompose_bloq():
        draw_musical_score(get_musical_score_data(view))


def test_the_score_reads_like_the_papers_figure():
    texts = {text.get_text() for text in draw_score(EXAMPLES["select_copy_small"].make()).texts}
    wires = {"selection", "target0_", "dirty", "q", "r"}
    assert texts == wires | {"Sel₁", "Copy", "Sel₂", "Restore"}


@pytest.mark.parametrize("name", ["restore", "dense_small", "select_swap_dirty_small"])
def test_gates(name):
    assert_readable(draw_score(EXAMPLES[name].make(), gates=True))


def test_too_large_to_draw():
    with pytest.raises(ValueError, match="Draw a smaller instance"):
        draw_score(qb.best_qrom(random_words(1000, 10), dirty_budget=8), gates=True)


def rows_of(ax):
    rows = {}
    for text in ax.texts:
        rows.setdefault(text.get_text(), set()).add(round(text.get_position()[1], 3))
    return rows


@pytest.mark.parametrize("controls", [0, 1, 2])
def test_each_round_lies_on_its_own_packet(controls):
    options = {"block_size": 2, "num_controls": controls}
    packets = qb.BitPacketQROM.build_from_bitsize(8, 5, packet_size=3, **options)
    tables = qb.SequentialQROM.build_from_bitsize(8, (3, 2), **options)
    for bloq, names in (
        (packets, ["target0_[0:3]", "target0_[3:5]"]),
        (tables, ["target0_", "target1_"]),
    ):
        assert_readable(ax := draw_score(bloq))
        rows = rows_of(ax)
        first, second = (rows[name] for name in names)
        assert rows["Copy₁"] == rows["Sel₁"] == first | rows["dirty"]
        assert rows["Copy₂"] == rows["Sel₂"] == second | rows["dirty"]
        assert rows["Restore"] == first | second | rows["dirty"]


def test_a_target_that_is_made_keeps_its_place_above_the_dirty_qubits():
    rows = rows_of(
        draw_score(
            qb.SelectSwapDirtyQROM.build_from_bitsize(8, 2, block_size=2, dirty_register=True)
        )
    )
    assert max(rows["dirty"]) < min(rows["target0_"])


def random_words(count, bits):
    return np.random.default_rng(0).integers(0, 2**bits, count)


def test_a_sparse_score_names_its_wires_and_what_each_box_reads():
    sparse = qb.sparse_qrom_from_bitsize(*sympy.symbols("s n b"))
    assert_readable(ax := draw_score(sparse))
    rows = rows_of(ax)
    assert rows["bucket"] == rows["Mix"] == rows["Mix†"] == rows["selection"]
    assert {"index", "check", "word", "match"} <= rows.keys() and "x" not in rows


def test_a_constant_bit_is_flipped_on_the_target_alone():
    rows = rows_of(draw_score(qb.best_qrom(2 * random_words(64, 5) + 1)))
    assert rows["X"] == rows["target0_"]


def test_an_erasure_keeps_each_register_in_its_row():
    options = {"block_size": 16, "dirty_register": True}
    erasure = qb.SelectCopyQROM.build_from_data(random_words(250, 2), **options).unlookup()
    assert_readable(ax := draw_score(erasure))
    rows = rows_of(ax)
    assert rows["Measure X"] == rows["discard"] == rows["target0_"]
    assert len(rows["dirty"]) == 1 and rows["dirty"] < rows["split"]


def test_flags_that_grow_stay_in_their_row():
    state = qb.best_state_preparation(Shaped((256,)), phase_bitsize=12, clean_budget=40)
    assert_readable(ax := draw_score(state))
    assert [text.get_text() for text in ax.texts].count("Flags") > 2
    assert len(rows_of(ax)["flags"]) == 1


def test_a_sparse_state_is_made_by_its_keys():
    amplitudes = {pow(3, k, 2**30): 1 / 4 for k in range(16)}
    state = qb.best_state_preparation(amplitudes, num_qubits=30, phase_bitsize=8, num_controls=1)
    assert_readable(ax := draw_score(state))
    rows = rows_of(ax)
    assert rows["bucket"] == rows["target_state"] < rows["Keys"]
    assert not {"x", "selection"} & rows.keys()
    assert to_hex(ax.patches[-1].get_facecolor()) == "#ffffff"  # It clears the state if off.


def texts_of(ax):
    return [text.get_text() for text in ax.texts]


def test_repeated_stages_are_folded():
    tables = np.random.default_rng(0).integers(0, 2**16, (53, 304))
    stream = qb.best_stream(*tables, consumers=[Xor(QAny(16))] * 53, clean_budget=300)
    assert_readable(ax := draw_score(stream))
    assert ax.figure.get_figwidth() < 10
    assert {text for text in texts_of(ax) if "Lookup" in text} == {"Lookup₁", "Lookup₅₃"}
    assert rows_of(ax)["51 more"] == rows_of(ax)["selection"]
    assert texts_of(draw_score(stream, fold=False)).count("x⊕y") == 53


def test_rounds_that_differ_are_not_folded():
    consumers = [Xor(QAny(4))] * 3 + [Add(QUInt(4))] + [Xor(QAny(4))] * 3
    bb = BloqBuilder()
    wires = bb.add_register("x", 4), bb.add_register("y", 4)
    for bloq in consumers:
        wires = bb.add(bloq, **{r.name: w for r, w in zip(bloq.signature, wires, strict=True)})
    assert texts_of(draw_score(bb.finalize(x=wires[0], y=wires[1]))).count("x⊕y") == 6


def test_a_states_levels_name_their_qubits():
    state = qb.best_state_preparation(np.arange(8.0), normalize=True, num_qubits=5, error=1e-3)
    turns = [text for text in texts_of(draw_score(state)) if text.startswith("Ry")]
    assert turns == [f"Ry on qubit {k}" for k in (2, 3, 4)]


def test_symbols_are_greek_and_every_label_is_on_a_wire():
    n, b, alpha = sympy.symbols("N b alpha")
    packets = draw_score(qb.BitPacketQROM.build_from_bitsize(n, b, num_packets=alpha))
    assert "× α\nq, r" in texts_of(packets)
    theirs = draw_score(PRGAViaPhaseGradient(2, 4, (1, 2, 3, 4), control_bitsize=1))
    assert any(text.startswith("pg+=x\n") for text in texts_of(theirs))
    for ax in packets, theirs:
        assert_readable(ax)
        wires = {round(line.get_ydata()[0], 3) for line in ax.lines}
        assert set().union(*rows_of(ax).values()) <= wires
