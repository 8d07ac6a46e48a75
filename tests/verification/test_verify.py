import functools
import random

import attrs
import numpy as np
import pytest
from qualtran import QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import CZ, Toffoli
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.kinds import Gate, Kind
from qrom_bloqs.stages import Copy, Select
from tests.helpers import assert_looks_up, random_table, toffolis
from tests.lookups.test_streaming import Rotate

DATA = random_table(8, 2, seed=6)
OPTIONS = {"block_size": 2, "num_controls": 1, "dirty_register": True}
RIGHT = {
    "packets": qb.BitPacketQROM.build_from_data(DATA, packet_size=1, **OPTIONS),
    "dense": qb.DenseQROM.build_from_data(DATA, num_dirty=1, **OPTIONS),
    "berry": qb.SelectSwapDirtyQROM.build_from_data(DATA, **OPTIONS),
    "phase": qb.DensePhaseLookup.build_from_data(DATA % 2, **OPTIONS),
    "unlookup": qb.DenseQROM.build_from_data(DATA, num_dirty=1, **OPTIONS).unlookup(block_size=4),
}
OTHER_KIND = {Kind.X: Kind.Z, Kind.CNOT: Kind.CZ, Kind.AND: Kind.AND_NOT, Kind.H: Kind.X}
OTHER_KIND |= {new: old for old, new in OTHER_KIND.items() if old is not Kind.H}


def single_gates(bloq):
    return [gate._replace(targets=(t,)) for gate in FlatCircuit(bloq).gates() for t in gate.targets]


def mutants(gates):
    for i, gate in enumerate(gates):
        if gate.kind is Kind.MEASURE_X:
            continue
        yield gates[:i] + gates[i + 1 :]
        if gate.kind in OTHER_KIND:
            yield [*gates[:i], gate._replace(kind=OTHER_KIND[gate.kind]), *gates[i + 1 :]]


def fails(check):
    try:
        check()
    except AssertionError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("name", RIGHT)
def test_it_catches_each_change_that_a_state_vector_shows(name, monkeypatch):
    bloq = RIGHT[name]
    words = DATA % 2 if name == "phase" else DATA
    caught, all_mutants = 0, list(mutants(single_gates(bloq)))
    for gates in all_mutants:
        monkeypatch.setattr(FlatCircuit, "gates", lambda _, gates=gates: iter(gates))
        if fails(lambda: qb.verify(bloq)):
            caught += 1
            continue
        for seed in range(8):
            assert_looks_up(bloq, words, qb.to_cirq, as_phase=name == "phase", seed=seed)
    assert caught > 0.9 * len(all_mutants) > 20


def test_it_catches_changes_at_real_size(monkeypatch):
    bloq = qb.best_qrom(random_table(3000, 8), dirty_budget=24)
    gates = single_gates(bloq)
    for i in random.Random(0).sample(range(len(gates)), 12):
        monkeypatch.setattr(FlatCircuit, "gates", lambda _, i=i: iter(gates[:i] + gates[i + 1 :]))
        with pytest.raises(qb.VerificationError):
            qb.verify(bloq)


@pytest.mark.parametrize(
    ("kind", "register", "message"),
    [
        (Kind.CZ, "dirty", "the phase is wrong"),
        (Kind.CZ, "target0_", "the phase is wrong"),
        (Kind.CNOT, "dirty", "a dirty qubit is not returned"),
        (Kind.CNOT, "target0_", r"the word is wrong \(0x2 was loaded in place of 0x0\)"),
        (Kind.CNOT, "selection", "the selection register is changed"),
    ],
)
def test_a_failure_names_the_first_bad_address(kind, register, message, monkeypatch):
    bloq = qb.SelectCopyQROM.build_from_data([3, 1, 0, 2] * 4, block_size=2, dirty_register=True)
    wires = FlatCircuit(bloq).inputs
    gates = [*single_gates(bloq), Gate(kind, (wires["selection"][2],), (wires[register][0],))]
    monkeypatch.setattr(FlatCircuit, "gates", lambda _: iter(gates))
    with pytest.raises(qb.VerificationError, match=f"at address 2: {message}") as error:
        qb.verify(bloq)
    assert error.value.address == 2


def test_it_catches_entanglement_past_the_end(monkeypatch):
    bloq = qb.SelectCopyQROM.build_from_data([1, 0, 1], block_size=2, dirty_register=True)
    wires = FlatCircuit(bloq).inputs
    address, spare = tuple(wires["selection"]), (FlatCircuit(bloq).num_qubits - 1,)
    leak = Gate(Kind.CZ, spare, tuple(wires["dirty"]))
    toggle = Gate(Kind.TOFFOLI, address, spare)
    gates = [*single_gates(bloq), toggle, leak, toggle]
    monkeypatch.setattr(FlatCircuit, "gates", lambda _: iter(gates))
    with pytest.raises(qb.VerificationError, match="address 3: the dirty qubits end up entangled"):
        qb.verify(bloq)


def test_it_catches_a_control_that_is_ignored(monkeypatch):
    bloq = qb.SelectCopyQROM.build_from_data([1], num_controls=1)
    monkeypatch.setattr(FlatCircuit, "gates", lambda _: iter([Gate(Kind.X, (), (1,))]))
    with pytest.raises(qb.VerificationError, match="with a control off, the word is wrong"):
        qb.verify(bloq)


def test_it_catches_a_wrong_count(monkeypatch):
    monkeypatch.setattr(Copy, "_leaf_counts", lambda _: [(Kind.TOFFOLI, 0)])
    with pytest.raises(qb.VerificationError, match="ran 12 Toffolis, but its call graph has 10"):
        qb.verify(RIGHT["packets"])


def test_it_never_asks_for_the_classical_action(monkeypatch):
    for cls in qb.DenseQROM, Select:
        monkeypatch.setattr(cls, "on_classical_vals", None)
    assert qb.verify(RIGHT["dense"]).num_checked == 8


def test_aes_s_box():
    def times(x, y):
        product = functools.reduce(lambda p, i: p ^ (x << i) * (y >> i & 1), range(8), 0)
        return functools.reduce(
            lambda p, i: p ^ (0x11B << i) * (p >> i + 8 & 1), range(6, -1, -1), product
        )

    inverses = [0] + [next(y for y in range(256) if times(x, y) == 1) for x in range(1, 256)]
    box = [
        functools.reduce(lambda s, k: s ^ (x << k | x >> 8 - k) & 255, range(5), 0x63)
        for x in inverses
    ]
    assert (box[0x00], box[0x01], box[0x53], box[0xFF]) == (0x63, 0x7C, 0xED, 0x16)
    report = qb.verify(qb.best_qrom(box, dirty_budget=16))
    assert (report.num_checked, report.toffolis) == (256, 162)


def test_windowed_exponentiation_with_a_2048_bit_modulus():
    modulus = random.Random(0).getrandbits(2048) | 1 << 2047 | 1
    base = pow(3, 65537, modulus)
    table = [pow(base, k, modulus) for k in range(256)]
    best = qb.best_qrom(table, target_bitsizes=2048, dirty_budget=2048, num_controls=1)
    blocks = qb.DenseQROM.build_from_data(table, target_bitsizes=2048, block_size=4, num_dirty=1500)
    for bloq in best, blocks:
        assert qb.verify(bloq).num_checked == 256
    assert "8 sampled outcomes" in repr(qb.verify(best.unlookup()))


def test_sampling_is_reported():
    report = qb.verify(qb.best_qrom(random_table(5000, 4), dirty_budget=16), max_addresses=100)
    assert report.sampled
    assert "100 sampled of 5,000 addresses" in repr(report)
    assert "all 8 addresses" in repr(qb.verify(RIGHT["dense"]))


def test_qualtrans_qrom():
    qrom = QROM.build_from_data(random_table((3, 5), 3), num_controls=2)
    assert qb.verify(qrom).toffolis == toffolis(qrom)


def test_consumers():
    stream = functools.partial(qb.StreamingQROM.build_from_data, DATA, DATA ^ 1, block_size=2)
    rotating = stream(consumers=[Rotate(True)] * 2)
    with pytest.raises(ValueError, match="cannot check consumer 0.*rotations.*skip_consumers=True"):
        qb.verify(rotating)
    assert "They were not run" in repr(qb.verify(rotating, skip_consumers=True))
    with pytest.raises(qb.VerificationError, match="consumer 0 changes the word"):
        qb.verify(stream(consumers=[Xor(QAny(2))] * 2, word="y"))
    phasing = qb.StreamingQROM.build_from_data(DATA % 2, consumers=[CZ()], word="q1", block_size=2)
    assert "They ran" in repr(qb.verify(phasing))


def test_a_consumer_that_is_given_the_wrong_word(monkeypatch):
    bloq = qb.StreamingQROM.build_from_data(DATA, DATA ^ 1, consumers=[Xor(QAny(2))] * 2)
    other = attrs.evolve(bloq, table=qb.tables.Table.from_data([DATA ^ 2, DATA ^ 1]))
    monkeypatch.setattr(type(bloq), "_banks", other._banks)
    with pytest.raises(qb.VerificationError, match="consumer 0 is given the wrong word"):
        qb.verify(bloq)


def test_what_it_cannot_check():
    with pytest.raises(ValueError, match="has no data"):
        qb.verify(qb.DenseQROM.build_from_bitsize(64, 4))
    with pytest.raises(TypeError, match="cannot check Toffoli"):
        qb.verify(Toffoli())
    with pytest.raises(TypeError, match="cannot check"):
        qb.verify(np.arange(4))
