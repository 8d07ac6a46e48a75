"""Targets are measured only where they are known to hold the word."""

import numpy as np
import pytest
from qualtran import QAny, Register, Side
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import CNOT, Hadamard, XGate, ZeroEffect, ZeroState
from qualtran.bloqs.bookkeeping import Always
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from tests.helpers import random_table
from tests.rewrite.algorithms import Builder, action

DATA = random_table(64, 3)
LOOKUP = QROM.build_from_data(DATA)


class Circuit(Builder):
    """An address `x`, and steps on a word `t`."""

    def __init__(self, *steps, **sizes):
        super().__init__(x=6, **sizes)
        for step in steps:
            step(self)


def load(b, lookup=LOOKUP, **control):
    b.add(lookup, "x", "t", **control)


def allocate(b):
    b.allocate("t", 3)


def borrow(b):
    b.wires["t"] = b.bb.allocate(3, dirty=True)


def free(b):
    b.free("t")


def zero_states(b):
    b.wires["t"] = b.bb.join([b.bb.add(ZeroState()) for _ in range(3)])


def project(b):
    for qubit in b.bb.split(b.wires.pop("t")):
        b.bb.add(ZeroEffect(), q=qubit)


def on_a_qubit(gate, name):
    def step(b):
        first, *rest = b.bb.split(b.wires[name])
        b.wires[name] = b.bb.join([b.bb.add(gate, q=first), *rest])

    return step


def copy_word(b):
    b.add(Xor(QAny(3)), "t", "y")


def copy_a_bit(b):
    t, y = b.bb.split(b.wires["t"]), b.bb.split(b.wires["y"])
    t[1], y[0] = b.bb.add(CNOT(), ctrl=t[1], target=y[0])
    b.wires |= {"t": b.bb.join(t), "y": b.bb.join(y)}


def elsewhere(b):
    b.add(LOOKUP, "x", "y")


def child(*steps, dress=lambda box: box):
    """The steps in a bloq of their own, which may make or end `t`."""
    ends = steps[-1] in (free, project) or getattr(steps[-1], "ends", False)

    def step(b):
        names = [name for name in ("x", "t") if name in b.wires]
        inner = Circuit()
        if "t" in names:
            side = Side.LEFT if ends else Side.THRU
            inner.wires["t"] = inner.bb.add_register(Register("t", QAny(3), side=side))
        for each in steps:
            each(inner)
        b.wires |= b.bb.add_d(dress(inner.box()), **{n: b.wires.pop(n) for n in names})

    step.ends = ends
    return step


def balance(b):
    """Qubits that are thrown away, so that as many are freed dirty as were allocated so."""
    b.bb.free(b.bb.allocate(3), dirty=True)


def rewrite(*steps):
    before = Circuit(*steps, y=3, c=1).box()
    after = qb.borrow_idle_qubits(before, extra_clean=20)
    assert all(change.replacement for change in after.changes)
    return before, after, any(isinstance(c.replacement, qb.Unlookup) for c in after.changes)


UNKNOWN = {
    "projection": (elsewhere, zero_states, load, project),
    "projection of an allocation": (elsewhere, allocate, load, project),
    "projection in a child": (elsewhere, allocate, child(load, project)),
    "projection after a child": (elsewhere, allocate, child(load), project),
    "third lookup": (allocate, load, load, load, project),
    "word changed": (allocate, load, on_a_qubit(Hadamard(), "t"), load, project),
    "word written to": (allocate, load, lambda b: b.add(Xor(QAny(3)), "y", "t"), load, project),
    "address changed": (allocate, load, on_a_qubit(XGate(), "x"), load, project),
    "other table": (elsewhere, allocate, lambda b: load(b, QROM.build_from_data(DATA[::-1])))
    + (load, project),
    "other control": (allocate, lambda b: load(b, control="c"), load, project),
    "only the load ignores controls": (allocate, lambda b: load(b, Always(LOOKUP)), load, project),
    "just loaded": (elsewhere, allocate, load, free),
    "just loaded in a child": (elsewhere, allocate, child(load), free),
    "borrowed": (borrow, load, load, free),
    "borrowed, beside a discard": (balance, borrow, load, load, free),
    "lent to a child": (borrow, child(load, load, free)),
    "lent to a grandchild": (borrow, child(child(load, load, free))),
    "lent through a child": (balance, borrow, child(load, load), free),
    "lent under Always": (borrow, child(load, load, free, dress=Always)),
    "lent after rewiring": (borrow, on_a_qubit(XGate(), "t"), child(load, load, free)),
    "borrowed by a child": (child(borrow), load, load, free),
    "borrowed by a grandchild": (child(child(borrow, load)), load, free),
    "borrowed by one child for another": (child(borrow), child(load, load, free)),
}
KNOWN = {
    "freed": (allocate, load, copy_word, load, free),
    "freed by a child": (allocate, load, copy_word, child(load, free)),
    "allocated by a child": (child(allocate, load), copy_word, load, free),
    "projected": (zero_states, load, copy_word, copy_a_bit, load, project),
    "projected by a child": (zero_states, child(load, load, project)),
    "projected under a control": (allocate, *[lambda b: load(b, control="c")] * 2, project),
    "projected under Always": (allocate, *[lambda b: load(b, Always(LOOKUP))] * 2, project),
}


@pytest.mark.parametrize("name", UNKNOWN)
def test_qubits_that_may_hold_something_else_are_not_measured(name):
    *_, measures = rewrite(*UNKNOWN[name])
    assert not measures


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_word_is_measured_and_the_action_stays(name):
    before, after, measures = rewrite(*KNOWN[name])
    rows = [(x, x % 8, x % 2) for x in range(64)]
    assert measures
    assert action(after, rows) == pytest.approx(action(before, rows), abs=1e-8)


def test_a_projection_keeps_only_the_addresses_whose_word_is_0():
    _, after, _ = rewrite(*UNKNOWN["projection"])

    def survives(x):
        try:
            after.call_classically(x=x, y=0, c=0)
        except AssertionError:
            return False
        return True

    assert list(filter(survives, range(64))) == list(np.flatnonzero(DATA == 0))
