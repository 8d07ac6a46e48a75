"""What Qualtran's `QROM` offers, and adjoints and controls in any order."""

import numpy as np
import pytest
import sympy
from qualtran import Adjoint, CtrlSpec, QInt, QUInt
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.testing import assert_equivalent_bloq_counts, assert_valid_bloq_decomposition

import qrom_bloqs as qb
from qrom_bloqs.planning.methods import CIRCUITS
from tests.helpers import random_table, toffolis
from tests.rewrite.algorithms import action

CLASSES = list(dict.fromkeys(method.lookup for method in CIRCUITS.values()))
SETS = random_table((5, 6, 2), 3), random_table((5, 6), 4, seed=1)
OPTIONS = {"target_bitsizes": (3, 4), "target_shapes": ((2,), ()), "num_controls": 2}
TABLE = [k * k % 13 for k in range(256)]
SPECS = [
    CtrlSpec(cvs=0),
    CtrlSpec(cvs=(1, 0)),
    CtrlSpec(QUInt(2), cvs=2),
    CtrlSpec(QInt(2), cvs=-1),
]


@pytest.mark.parametrize("cls", CLASSES)
def test_the_attributes_are_those_of_qrom(cls):
    ours, theirs = cls.build_from_data(*SETS, **OPTIONS), QROM.build_from_data(*SETS, **OPTIONS)
    names = "data_shape target_bitsizes target_shapes selection_bitsizes control_registers"
    for name in *names.split(), "selection_registers":
        assert getattr(ours, name) == getattr(theirs, name)
    assert [*ours.control_registers, *ours.selection_registers, *ours.target_registers] == [
        *ours.signature
    ]
    np.testing.assert_equal(ours.data, theirs.data)
    other = [data[::-1] for data in SETS]
    np.testing.assert_equal(ours.with_data(*other).data, other)
    assert qb.verify(ours.with_data(*other)).toffolis == toffolis(ours.with_data(*other))


def test_with_data_keeps_the_circuit_of_the_sizes():
    sizes = qb.CleanQROM.build_from_bitsize(256, 4, clean_budget=20)
    assert sizes.with_data(TABLE) == qb.CleanQROM.build_from_data(TABLE, clean_budget=20)
    stream = qb.StreamingQROM.build_from_bitsize(256, 4, num_tables=2, block_size=4)
    assert stream.with_data(TABLE, TABLE) == qb.StreamingQROM.build_from_data(
        TABLE, TABLE, block_size=4
    )
    phase = qb.DensePhaseLookup.build_from_bitsize(4).with_data([0, 1, 1, 0])
    assert (phase.data[0].tolist(), phase.target_registers) == ([0, 1, 1, 0], ())
    wide = [2**63, 2**100 + 1]
    assert qb.best_qrom(wide).data[0].tolist() == wide


@pytest.mark.parametrize("clean", [None, 12])
def test_new_data_need_not_have_the_old_structure(clean):
    lookup = qb.best_qrom([*TABLE[:64], *[0] * 192], dirty_budget=8, clean_budget=clean)
    assert qb.verify(lookup.with_data(TABLE)).toffolis > toffolis(lookup)


@pytest.mark.parametrize(
    ("entries", "data", "message"),
    [
        (4, [[1, 2, 3]], r"shape \(3,\), but the lookup has \(4,\)"),
        (4, [[1, 2, 3, 4]], "does not fit in 2 bits"),
        (4, [[0] * 4] * 2, r"1 data set\(s\), not 2"),
        (sympy.Symbol("N"), [[0] * 4], "symbolic"),
    ],
)
def test_data_that_does_not_fit(entries, data, message):
    lookup = qb.DenseQROM.build_from_bitsize(entries, 2)
    with pytest.raises(ValueError, match=message):
        lookup.with_data(*data)
    with pytest.raises(ValueError, match="no data"):
        _ = lookup.data


@pytest.mark.parametrize(
    "build", [*(cls.build_from_data for cls in [*CLASSES, qb.StreamingQROM]), qb.best_qrom]
)
@pytest.mark.parametrize("data", [TABLE[:50], [*TABLE[:16], *[0] * 40]])
def test_a_wider_address_register(build, data):
    lookup = build(data, selection_bitsizes=(9,), dirty_budget=8, clean_budget=14)
    assert lookup.selection_registers[0].bitsize == 9
    assert qb.verify(lookup).num_past_end == 512 - len(data)
    assert qb.verify(lookup.unlookup())
    with pytest.raises(ValueError, match="selection_bitsizes"):
        build(data, selection_bitsizes=5)


def test_powers():
    dense, berry = (cls.build_from_data(TABLE) for cls in (qb.DenseQROM, qb.SelectSwapDirtyQROM))
    for bloq in dense, berry, berry.adjoint(), dense.unlookup(), dense.unlookup().adjoint():
        assert (bloq**1, bloq**-1) == (bloq, bloq.adjoint())
    assert dense**-3 == Power(dense, 3)
    with pytest.raises(ValueError, match="only powers"):
        berry**2
    with pytest.raises(ValueError, match="whole number"):
        dense**0.5


def ending_bloqs():
    berry = qb.SelectSwapDirtyQROM.build_from_data(TABLE[:8], block_size=2)
    return [
        berry,
        qb.StreamingQROM.build_from_data(TABLE[:8], block_size=2),
        berry.unlookup().adjoint(),
    ]


@pytest.mark.parametrize("lookup", ending_bloqs(), ids=str)
@pytest.mark.parametrize("spec", [CtrlSpec(), *SPECS[:2]])
def test_adjoint_and_control_commute(lookup, spec):
    inverse = lookup.adjoint().controlled(spec)
    assert toffolis(inverse) == toffolis(lookup.controlled(spec).adjoint())
    active = int("".join(map(str, spec.cvs[0].ravel())), 2)
    rows = [(c, x, TABLE[x] * (c == active)) for c in range(2**spec.num_qubits) for x in range(8)]
    for bloq, before, after in (inverse, 3, 2), (lookup.controlled(spec), 2, 3):
        assert_valid_bloq_decomposition(bloq)
        found = action(bloq, [row[:before] for row in rows])
        amplitudes = action(lookup.controlled(spec), [row[:2] for row in rows])
        assert found == pytest.approx({row[:after]: amplitudes[row] for row in rows})
    assert_valid_bloq_decomposition(inverse.controlled())


def test_the_adjoint_of_select_swap():
    inverse = qb.SelectSwapDirtyQROM.build_from_data(TABLE, block_size=4).adjoint()
    assert toffolis(inverse.controlled()) == 174
    assert {inverse} == {Adjoint(inverse.adjoint())}
    small = qb.SelectSwapDirtyQROM.build_from_data(range(16), block_size=4).adjoint()
    assert small.call_classically(selection=5, target0_=5) == (5,)
    assert small.controlled(SPECS[0]).call_classically(ctrl=1, selection=5, target0_=0) == (1, 5)
    with pytest.raises(ValueError, match="not its word"):
        small.call_classically(selection=5, target0_=4)


@pytest.mark.parametrize("spec", SPECS, ids=str)
@pytest.mark.parametrize("cls", [qb.DenseQROM, qb.SelectSwapDirtyQROM, qb.CleanQROM])
def test_verify_and_unlookup_under_any_spec(cls, spec):
    lookup = cls.build_from_data(TABLE[:40], block_size=4, num_controls=spec.num_qubits - 1)
    controlled = lookup.controlled(spec)
    unlookup = qb.Unlookup(controlled)
    assert [r.name for r in unlookup.signature] == [r.name for r in controlled.signature]
    assert_equivalent_bloq_counts(unlookup, generalizer=[ignore_split_join])
    for bloq in controlled, unlookup:
        assert qb.verify(bloq).toffolis == toffolis(bloq)


def test_verify_sees_a_wrong_control_value(monkeypatch):
    controlled = qb.DenseQROM.build_from_data(TABLE[:8]).controlled(CtrlSpec(cvs=0))
    monkeypatch.setattr(type(controlled), "_single_control_value", 1)
    with pytest.raises(qb.VerificationError):
        qb.verify(controlled)


def test_the_budget_error_is_public():
    with pytest.raises(qb.BudgetError):
        qb.best_qrom(TABLE, clean_budget=0)
