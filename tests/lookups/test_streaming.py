import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import Bloq, Signature
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.basic_gates import CNOT, CRz, Hadamard, XGate
from qualtran.bloqs.mcmt import And
from qualtran.dtype import QAny

import qrom_bloqs as qb
from tests.helpers import (
    counted_gates,
    flatten,
    flattened_gates,
    qubits,
    random_state,
    random_table,
    same,
    simulate,
    through_qualtran,
    toffolis,
    without_ceilings,
)

N, b, lam, m = sympy.symbols("N b lambda m")
stream = qb.StreamingQROM.build_from_data


@attrs.frozen
class Rotate(Bloq):
    """Turn `system` by x radians, about Z or about X. The two do not commute, so order matters."""

    about_x: bool

    @property
    def signature(self):
        return Signature.build(x=2, system=1)

    def build_composite_bloq(self, bb, x, system):
        bits = bb.split(x)
        system = bb.add(Hadamard(), q=system) if self.about_x else system
        for i, angle in enumerate([2.0, 1.0]):
            bits[i], system = bb.add(CRz(angle), ctrl=bits[i], q=system)
        system = bb.add(Hadamard(), q=system) if self.about_x else system
        return {"x": bb.join(bits), "system": system}


@pytest.mark.parametrize("route", [through_qualtran, qb.to_cirq])
@pytest.mark.parametrize("block_size", [1, 2])
def test_rotations_by_the_loaded_angles(route, block_size):
    tables = [random_table(7, 2, seed) for seed in range(3)]
    consumers = [Rotate(False), Rotate(True), Rotate(False)]
    bloq = stream(*tables, consumers=consumers, block_size=block_size, dirty_register=True)
    circuit, registers = route(bloq)

    before = np.zeros((8, 4, 2, 2**bloq.num_dirty, 2), complex)
    before[:7, 0] = random_state(before[:7, 0].shape)
    before /= np.linalg.norm(before)
    after = np.zeros_like(before)
    for x in range(7):
        direct = [cirq.rz(tables[0][x]), cirq.rx(tables[1][x]), cirq.rz(tables[2][x])]
        rotation = cirq.unitary(cirq.Circuit(gate(cirq.q(0)) for gate in direct))
        after[x, tables[2][x]] = np.tensordot(rotation, before[x, 0], 1)
    order = [qubit for register in bloq.signature for qubit in registers[register.name].flat]
    final = simulate(circuit, [*order, cirq.q("reference")], before)
    np.testing.assert_allclose(final, after, atol=1e-9)


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize("count", [m, 3, 100])
def test_cost_is_the_papers_plus_one(count, controls):
    options = {"num_tables": count, "block_size": lam, "num_controls": controls}
    bloq = qb.StreamingQROM.build_from_bitsize(N, b, **options)
    printed = qb.formulas.sequential_overwriting(N, b, lam, count)
    assert same(without_ceilings(toffolis(bloq)), printed + 1 - (count + 1) * (1 - controls))
    assert bloq.decompose_bloq().signature == bloq.signature


@pytest.mark.parametrize(
    ("count", "shape", "block_size", "controls"),
    [(1, 5, 2, 0), (3, 13, 4, 1), (4, (3, 5), 8, 2), (2, 6, 1, 0), (70, 4, 2, 2)],
)
def test_gates_counts_and_width(count, shape, block_size, controls):
    tables = [random_table(shape, 3, seed) for seed in range(count)]
    options = {"block_size": block_size, "num_controls": controls, "target_bitsizes": 3}
    bloq = stream(*tables, consumers=[Xor(QAny(3))] * count, **options)
    assert flattened_gates(bloq) == counted_gates(bloq)
    report = qb.verify(bloq)
    assert (report.num_qubits, report.toffolis) == (qubits(bloq), toffolis(bloq.sizes_only))
    assert qb.verify(bloq.unlookup()).num_checked == np.prod(shape)


def test_tables_of_different_sizes_share_the_widest_target():
    bloq = stream([1, 0, 1], [7, 2, 5], [0, 3, 1], consumers=[Xor(QAny(3))] * 3, block_size=2)
    assert [register.name for register in bloq.signature] == ["selection", "target0_", "y"]
    assert bloq.call_classically(selection=2, y=0) == (2, 1, 1 ^ 5 ^ 1)


@attrs.frozen
class FlipIfZero(Bloq):
    @property
    def signature(self):
        return Signature.build(x=1, system=1)

    def build_composite_bloq(self, bb, x, system):
        x, system = bb.add(CNOT(), ctrl=x, target=bb.add(XGate(), q=system))
        return {"x": x, "system": system}


@pytest.mark.parametrize("had", [0, 1])
def test_controlled_controls_the_consumers_too(had):
    bloq = stream([0, 1, 1, 0], consumers=[FlipIfZero()], block_size=2, num_controls=had)
    controlled = flatten(bloq.controlled())
    for new, old, x in np.ndindex(2, 2**had, 4):
        word = [0, 1, 1, 0][x] * new * (old == had)
        result = controlled.call_classically(control=new << had | old, selection=x, system=0)
        assert result[-2:] == (word, new * (1 - word))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"consumers": [Rotate(True)]}, r"1 consumer\(s\) for 2 table\(s\). Give 2"),
        ({"consumers": []}, r"0 consumer\(s\) for 2"),
        ({"consumers": [Rotate(True), Xor(QAny(3))]}, r"consumers\[1\].*3 qubit.*word has 2"),
        ({"consumers": [Rotate(True)] * 2, "word": "angle"}, "no register named word='angle'"),
        ({"consumers": [And()] * 2, "word": "ctrl"}, r"in shape \(2,\)"),
        ({"target_bitsizes": (2, 3)}, "share one target"),
    ],
)
def test_bad_consumers(options, message):
    with pytest.raises(ValueError, match=message):
        stream([1, 2, 3], [3, 0, 1], **options)


@pytest.mark.parametrize(
    ("name", "message"),
    [("dirty", "must not touch the lent"), ("selection", "as the lookup has"), ("y", "one wire")],
)
def test_consumer_registers_that_clash(name, message):
    class Clash(Bloq):
        signature = Signature.build(**{"x": 2, name: 1})

    with pytest.raises(ValueError, match=message):
        stream([1, 2, 3], [3, 0, 1], consumers=[Xor(QAny(2)), Clash()])
