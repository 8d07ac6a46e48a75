"""Faults that a check once missed."""

import itertools

import attrs
import numpy as np
import pytest

import qrom_bloqs as qb
from qrom_bloqs.gates.kinds import COMPUTES_AND, ERASES_AND, Gate, Kind
from qrom_bloqs.gates.writer import Writer
from qrom_bloqs.planning import hashed as hashed_planning
from qrom_bloqs.simulation.lanes import Lanes
from qrom_bloqs.stages import Select
from qrom_bloqs.tables import Bits
from tests.helpers import random_mapping, random_table
from tests.rewrite.test_borrow import LOOKUP, beside


@pytest.mark.parametrize("allocate_target", [False, True])
def test_verify_aims_at_the_empty_slots_of_a_hash(allocate_target, hashed, monkeypatch):
    mapping = {key: word | 1 for key, word in random_mapping(141, 40, 4).items()}
    options = {"clean_budget": 100, "allocate_target": allocate_target}
    assert "match an empty slot" in repr(qb.verify(qb.best_qrom(mapping, **options)))
    right = hashed_planning._Parts._slots

    def with_ones(self, hash):
        if (slots := right(self, hash)) is not None:
            slots[:, -1] = 1
        return slots

    monkeypatch.setattr(hashed_planning._Parts, "_slots", with_ones)
    with pytest.raises(qb.VerificationError) as caught:
        qb.verify(qb.best_qrom(mapping, **options))
    assert caught.value.address not in mapping


def test_a_sample_of_a_mostly_zero_array_has_its_other_entries(hashed):
    data = np.zeros(1 << 16, int)
    data[list(random_mapping(40, 16, 1))] = random_table(40, 8) | 1
    assert qb.verify(qb.best_qrom(data, clean_budget=60), max_addresses=40).num_checked > 80


def test_the_rewriter_passes_on_our_broken_invariant(large_ways, monkeypatch):
    monkeypatch.setattr(Select, "_num_rows", property(lambda self: self.layout.num_blocks + 1))
    for rewrite in qb.borrow_idle_qubits, lambda _: qb.use_best_qrom(8)(LOOKUP):
        with pytest.raises(ValueError, match="but this Select has"):
            rewrite(beside(LOOKUP, 8))


@attrs.frozen(kw_only=True)
class Renamed(qb.SelectCopyPhaseLookup):
    pass


@attrs.frozen(kw_only=True)
class Padding(qb.SelectCopyPhaseLookup):
    """A right phase lookup that also flips a dirty qubit twice, if its first two bits are set."""

    def figure(self):
        rows = Bits(self.layout.num_blocks, 1)
        if self.loads_data:
            rows = Bits.of(np.full((rows.rows, 1), self.data[0][:2].all(), np.uint8))
        return [*super().figure(), *(self.select(dirty_x=rows, index=k) for k in (2, 3))]


def test_unlookup_refuses_a_phase_lookup_that_is_not_linear():
    lookup = qb.DenseQROM.build_from_data(random_table(16, 3), dirty_budget=2)
    qb.verify(lookup.unlookup(Renamed, block_size=2))
    qb.verify(Padding.build_from_data([1, 1, 0, 1], block_size=2))
    with pytest.raises(TypeError, match="Padding cannot be the phase lookup"):
        lookup.unlookup(Padding, block_size=2)


class OnBits(Writer):
    def __init__(self, bits, outcome):
        super().__init__(unitary=True)
        self.bits, self.outcome = list(bits), outcome

    def _apply(self, kind, wires, conditions=()):
        if self.outcome or not conditions:
            self.bits[wires[-1]] ^= all(self.bits[wire] for wire in wires[:-1])

    _measure = _add_foreign = None


@pytest.mark.parametrize(
    "kind", [Kind.TOFFOLI, Kind.CSWAP, *sorted(COMPUTES_AND | ERASES_AND, key=str)]
)
def test_the_writer_and_the_simulator_agree_on_conditions_and_several_targets(kind):
    gate, agreed = Gate(kind, (0, 1), (2, 3), (-1,)), 0
    for outcome, *bits in itertools.product((0, 1), repeat=5):
        lanes, writer = Lanes(4, 1, None, {-1: outcome}), OnBits(bits, outcome)
        lanes.value = bits[:]
        lanes.apply(gate)
        writer.add(gate)
        if not lanes.faults:
            assert lanes.value == writer.bits
            assert outcome or lanes.value == bits
            agreed += 1
    assert agreed >= 8


def test_a_measurement_takes_no_conditions():
    gate = Gate(Kind.MEASURE_X, (0,), (-2,), (-1,))
    for run in Lanes(1, 1, None).apply, OnBits([0], 0).add:
        with pytest.raises(ValueError, match="no conditions"):
            run(gate)
