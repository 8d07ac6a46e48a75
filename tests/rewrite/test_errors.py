"""Other people's errors become reasons. Our own are never hidden."""

import attrs
import pytest
from qualtran import Bloq, BloqError, QAny, Register
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from tests.rewrite.algorithms import Builder
from tests.rewrite.test_borrow import DATA, LOOKUP, Beside, beside


def slip(error):
    def fail(*args, **kwargs):
        raise error("a slip")

    return fail


@pytest.mark.parametrize("error", [NameError, ValueError])
@pytest.mark.parametrize(
    "name",
    [
        "rewrite.schedule.Schedule.rebuild",
        "rewrite.schedule.lend",
        "rewrite.schedule.walk",
        "rewrite.survey._callees",
        "rewrite.replace.best_for_table",
        "rewrite.sites.toffolis_in",
        "rewrite.widths.num_borrowed",
        "rewrite.lending.Rewritten.decompose_bloq",
        "tables.Table.from_qualtran",
    ],
)
def test_a_fault_of_ours_is_raised(name, error, monkeypatch):
    monkeypatch.setattr(f"qrom_bloqs.{name}", slip(error))
    with pytest.raises(error, match="a slip"):
        qb.borrow_idle_qubits(beside(beside(LOOKUP, 4, "near"), 4))


@pytest.mark.parametrize("error", [NameError, ValueError])
@pytest.mark.parametrize("name", ["rewrite.generalizer.best_for_table", "tables.Table.from_data"])
def test_the_generalizer_raises_ours_too(name, error, monkeypatch):
    monkeypatch.setattr(f"qrom_bloqs.{name}", slip(error))
    with pytest.raises(error, match="a slip"):
        qb.use_best_qrom(8)(LOOKUP)


def test_our_wrong_wiring_is_raised_though_qualtran_finds_it(monkeypatch):
    monkeypatch.setattr("qrom_bloqs.rewrite.lending.add_by_name", lambda bb, bloq, _: bb.add(bloq))
    with pytest.raises(BloqError):
        qb.borrow_idle_qubits(beside(LOOKUP, 4))


@attrs.frozen
class Faulty(Bloq):
    decompose: object
    signature = LOOKUP.signature

    def decompose_bloq(self):
        return self.decompose()

    def build_call_graph(self, ssa):
        return {LOOKUP: 1}


def renamed():
    b = Builder(x=6, y=2)
    b.add(LOOKUP, "x", "y")
    return b.box().inside


@pytest.mark.parametrize(
    ("decompose", "reason"),
    [
        (slip(NameError), "opening Faulty raises NameError"),
        (lambda: qb.best_qrom([-1]), "opening Faulty raises InputValueError"),
        (renamed, "Faulty decomposes into other registers"),
    ],
)
def test_a_fault_of_theirs_is_a_reason(decompose, reason):
    b = Builder(x=6, y=2, z=8)
    b.add(Faulty(decompose), "x", "y")
    b.add(QROM.build_from_data(DATA[::-1]), "x", "y")
    stays, goes = qb.borrow_idle_qubits(b.box()).changes
    assert reason in stays.reason and goes.replacement


@attrs.frozen
class Uncountable(Bloq):
    signature = LOOKUP.signature

    def my_static_costs(self, cost_key):
        raise ZeroDivisionError


@attrs.frozen
class HidesAPart(Beside):
    def build_composite_bloq(self, bb, system, **soqs):
        return {**bb.add_d(Uncountable(), **bb.add_d(self.inner, **soqs)), "system": system}

    def build_call_graph(self, ssa):
        return {self.inner: 1}


def test_a_part_that_cannot_be_counted_stays_hidden():
    (change,) = qb.borrow_idle_qubits(HidesAPart(LOOKUP, Register("system", QAny(8)))).changes
    assert "a part that Qualtran cannot count" in change.reason
