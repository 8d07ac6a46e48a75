"""Running a lookup with Hadamards on a target that holds a basis state."""

import random

import pytest
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import Hadamard

import qrom_bloqs as qb
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.simulation import turned
from qrom_bloqs.simulation.lanes import Lanes
from qrom_bloqs.simulation.turned import Turned, group_turned, run_turned
from tests.helpers import random_table, toffolis

DATA = random_table(64, 5).tolist()


def planes(values, bits):
    return [sum((v >> j & 1) << i for i, v in enumerate(values)) for j in reversed(range(bits))]


def run(lookup, extra=()):
    """At every address, on a target that holds the address's low bits."""
    circuit, rng = FlatCircuit(lookup), random.Random(0)
    lanes = Lanes(circuit.num_qubits, 64, lambda: 0)
    lanes.value[:11] = planes(range(64), 6) + planes(range(64), 5)
    for wire in circuit.borrowed:
        lanes.value[wire] = rng.getrandbits(64)
    for step in group_turned(circuit, circuit.gates()):
        if isinstance(step, Turned):
            run_turned(lanes, step._replace(gates=[*step.gates, *extra]), rng)
        else:
            lanes.apply(step)
    return lanes


@pytest.mark.parametrize("max_lanes", [192, 1 << 20])
@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (qb.CleanQROM, {"num_flags": 4, "spread": 2}),
        (qb.DenseQROM, {"block_size": 4}),
        (qb.PooledQROM, {"block_size": 4, "num_slices": 2}),
    ],
)
def test_the_word_is_read_from_the_signs(cls, options, max_lanes, monkeypatch):
    monkeypatch.setattr(turned, "MAX_LANES", max_lanes)
    lookup = cls.build_from_data(DATA, **options)
    lanes = run(lookup)
    assert lanes.value[6:11] == planes([x ^ word for x, word in enumerate(DATA)], 5)
    assert (lanes.faults, lanes.sign, lanes.toffolis) == ({}, 0, toffolis(lookup))


@pytest.mark.parametrize(
    ("gate", "fault"),
    [
        (Gate(Kind.CZ, (6,), (7,)), "ends in a superposition"),
        (Gate(Kind.CNOT, (6,), (0,)), "entangled"),
        (Gate(Kind.CNOT, (0,), (6,)), "changed between"),
    ],
)
def test_gates_that_are_no_lookup_are_faults(gate, fault):
    assert fault in "".join(run(qb.CleanQROM.build_from_data(DATA), [gate]).faults)


def test_a_lone_hadamard_opens_no_pair_on_a_wire_that_a_lookup_turns():
    lookup = qb.CleanQROM.build_from_data([0, 1, 1, 1], num_flags=2)
    bb, soqs = BloqBuilder.from_signature(lookup.signature)
    soqs["target0_"] = bb.add(Hadamard(), q=soqs["target0_"])
    circuit = FlatCircuit(bb.finalize(**bb.add_d(lookup, **soqs)))
    steps = list(group_turned(circuit, circuit.gates(), keep=True))
    assert not isinstance(steps[0], Turned)
    assert sum(isinstance(step, Turned) for step in steps) == 1
