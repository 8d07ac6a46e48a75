import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import Bloq, BloqBuilder, DecomposeTypeError, QAny, Register, Side, Signature
from qualtran.bloqs import basic_gates as gates

import qrom_bloqs as qb
from tests.helpers import assert_looks_up, qubits, random_table, through_qualtran, toffolis

DATA = random_table(7, 2, seed=1)
OPTIONS = {"block_size": 2, "num_controls": 1, "dirty_register": True}
LOOKUPS = [
    qb.SelectCopyQROM.build_from_data(DATA, **OPTIONS),
    qb.BitPacketQROM.build_from_data(DATA, packet_size=1, **OPTIONS),
    qb.SelectSwapDirtyQROM.build_from_data(DATA, **OPTIONS),
    qb.DenseQROM.build_from_data(DATA, num_dirty=1, **OPTIONS),
]
STANDARD = {cirq.X, cirq.Z, cirq.H, cirq.I, cirq.CNOT, cirq.CZ, cirq.TOFFOLI}


def count(circuit, gate):
    return sum(operation.gate == gate for operation in circuit.all_operations())


@pytest.mark.parametrize("bloq", LOOKUPS)
@pytest.mark.parametrize(
    "route", [through_qualtran, qb.to_cirq, lambda bloq: qb.to_cirq(bloq, unitary=True)]
)
def test_all_routes_give_the_same_state(bloq, route):
    assert_looks_up(bloq, DATA, route=route)


def larger():
    data = random_table(100, 6)
    return [
        qb.BitPacketQROM.build_from_data(data, dirty_budget=9, num_controls=3),
        qb.SelectSwapDirtyQROM.build_from_data(data, block_size=4),
        qb.best_qrom(data, dirty_budget=11),
        qb.best_qrom(np.zeros(100), dirty_budget=11),
        qb.StreamingQROM.build_from_data(data, data // 2, block_size=4),
        qb.DensePhaseLookup.build_from_data(data % 2, dirty_budget=3),
        qb.best_qrom(data, dirty_budget=11).unlookup(block_size=16),
        qb.best_qrom(data, dirty_budget=0).unlookup(block_size=4),
    ]


@pytest.mark.parametrize("bloq", larger())
def test_standard_gates_exact_toffolis_and_width(bloq):
    circuit, registers = qb.to_cirq(bloq)
    for operation in circuit.all_operations():
        assert (
            cirq.is_measurement(operation)
            or operation.without_classical_controls().gate in STANDARD
        )
    assert count(circuit, cirq.TOFFOLI) == toffolis(bloq)
    assert len(circuit.all_qubits()) == qubits(bloq)
    assert len(registers.get("dirty", ())) == bloq.num_dirty
    assert circuit == cirq.Circuit(cirq.Moment(moment.operations) for moment in circuit)


@pytest.mark.parametrize("bloq", larger()[:-2])
def test_qasm(bloq):
    assert cirq.qasm(qb.to_cirq(bloq).circuit).count("\nccx ") == toffolis(bloq)


def test_an_unlookup_needs_qasm_3():
    bloq = larger()[-1]
    assert qb.to_cirq(bloq).circuit.to_qasm(version="3.0").count("\nccx ") == toffolis(bloq)


def test_unitary_option():
    bloq = qb.SelectCopyQROM.build_from_data([1, 0, 0, 1, 1, 1], block_size=2)
    circuit, _ = qb.to_cirq(bloq, unitary=True)
    assert cirq.has_unitary(circuit)
    assert not cirq.has_unitary(qb.to_cirq(bloq).circuit)


def test_sampling_the_word_with_borrowed_qubits_set():
    data = random_table((6, 2), 3)
    bloq = qb.DenseQROM.build_from_data(data, target_shapes=((2,),), block_size=2, num_dirty=2)
    circuit, registers = qb.to_cirq(bloq)
    assert registers["target0_"].shape == (2, 3)
    prepare = cirq.Circuit(cirq.X.on_each(registers["selection"][0], *registers["dirty"]))
    read = cirq.Circuit(cirq.measure(registers["target0_"][1].tolist(), key="word"))
    result = cirq.Simulator().run(prepare + circuit + read, repetitions=3)
    assert result.histogram(key="word") == {data[4, 1]: 3}


def test_registers_that_trade_wires_are_swapped_back():
    bb = BloqBuilder()
    first, second = bb.add_register("a", 1), bb.add_register("b", 1)
    circuit, _ = qb.to_cirq(bb.finalize(a=second, b=first))
    np.testing.assert_allclose(circuit.unitary(), cirq.unitary(cirq.SWAP))


def test_a_projected_qubit_is_not_used_again():
    bb = BloqBuilder()
    bb.add(gates.OneEffect(), q=bb.add(gates.PlusState()))
    bb.add(gates.ZeroEffect(), q=bb.add(gates.MinusState()))
    bloq = bb.finalize(q=bb.add(gates.OneState()))
    kept = qb.to_cirq(bloq).circuit.final_state_vector()[:2]
    np.testing.assert_allclose(kept, bloq.tensor_contract(), atol=1e-7)


@attrs.frozen
class Bell(Bloq):
    """A state that only Cirq knows how to make, by way of an ancilla."""

    signature = Signature([Register("pair", QAny(2), side=Side.RIGHT)])

    def as_cirq_op(self, qubit_manager):
        a, spare, b = qubit_manager.qalloc(3)
        steps = cirq.H(a), cirq.CNOT(a, spare), cirq.CNOT(spare, b), cirq.CNOT(a, spare), cirq.X(b)
        qubit_manager.qfree([spare])
        return cirq.CircuitOperation(cirq.FrozenCircuit(steps)), {"pair": np.array([a, b])}


def test_a_bloq_of_their_own_may_make_wires():
    bb = BloqBuilder()
    bloq = bb.finalize(pair=bb.add(Bell()), one=bb.add(gates.OneState()))
    circuit, registers = qb.to_cirq(bloq)
    state = circuit.final_state_vector(qubit_order=[*registers["one"], *registers["pair"]])
    np.testing.assert_allclose(state * 2**0.5, [0, 0, 0, 0, 0, 1, 1, 0], atol=1e-6)
    assert qb.to_qasm(bloq).count("\ncx ") == 3


@pytest.mark.parametrize("part", [gates.DiscardQ(), gates.MeasureZ()])
def test_a_part_that_ends_wires_without_gates_is_named(part):
    bb = BloqBuilder()
    for outcome in bb.add_t(part, q=bb.add(gates.PlusState())):
        bb.add(gates.Discard(), c=outcome)
    with pytest.raises(ValueError, match=f"{part} .* does not decompose"):
        qb.to_cirq(bb.finalize())


def test_a_flattened_unlookup_has_the_same_toffolis():
    bloq = LOOKUPS[-1].unlookup()
    circuit, _ = qb.to_cirq(bloq.decompose_bloq().flatten())
    assert count(circuit, cirq.TOFFOLI) == toffolis(bloq)


def test_huge_circuits_are_refused_and_still_counted():
    bloq = qb.best_qrom(random_table(2**19, 32), dirty_budget=128)
    for route in qb.to_cirq, lambda bloq: bloq.decompose_bloq().flatten():
        with pytest.raises(ValueError, match="limit of 5,000,000"):
            route(bloq)
    assert toffolis(bloq) == toffolis(bloq.sizes_only)
    with pytest.raises(ValueError, match="even with data.*limit of 5,000,000"):
        qb.to_cirq(qb.DenseQROM.build_from_bitsize(10**12, 2048, dirty_budget=3))


@pytest.mark.parametrize("entries", [64, sympy.Symbol("N")])
def test_no_data_no_gates(entries):
    with pytest.raises(DecomposeTypeError, match="no data.*build_from_data"):
        qb.to_cirq(qb.DenseQROM.build_from_bitsize(entries, 4, block_size=4))
