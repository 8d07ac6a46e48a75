"""OpenQASM 3, loaded into Qiskit and run there."""

import io
from unittest import mock

import attrs
import cirq
import numpy as np
import pytest
import sympy
from antlr4 import PredictionMode
from openqasm3.parser import qasm3Parser
from qiskit import qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qualtran import Bloq, BloqBuilder, Controlled, CtrlSpec, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad, PhaseGradientState

import qrom_bloqs as qb
from qrom_bloqs import size_limits
from tests.helpers import random_state, random_table, toffolis

DATA = random_table(16, 2, seed=2)
BITS = DATA % 2
DENSE = qb.DenseQROM.build_from_data(DATA, block_size=4, num_dirty=2)


class QuickParser(qasm3Parser):
    """ANTLR's fast way through the same grammar. It accepts nothing that the slow one refuses."""

    def __init__(self, tokens):
        super().__init__(tokens)
        self._interp.predictionMode = PredictionMode.SLL


@mock.patch("openqasm3.parser.qasm3Parser", QuickParser)
def assert_maps(program, before, after, seeds=(0,)):
    """From a superposition of the rows `before`, each a value for some registers, to `after`."""
    loaded = qasm3.loads(program)
    registers = {
        register.name: [loaded.find_bit(q).index for q in register] for register in loaded.qregs
    }

    def state(rows):
        vector = np.zeros(2**loaded.num_qubits, complex)
        for row, amplitude in zip(rows, random_state(len(rows)), strict=True):
            bits = (
                row.get(k, 0) >> i & 1 and 1 << q
                for k, qs in registers.items()
                for i, q in enumerate(qs[::-1])
            )
            vector[sum(bits)] = amplitude * row.get("sign", 1)
        return vector / np.linalg.norm(vector)

    circuit = loaded.copy_empty_like()
    circuit.set_statevector(state(before))
    circuit.compose(loaded, inplace=True)
    circuit.save_statevector()
    for seed in seeds:
        result = (
            AerSimulator(method="statevector").run(circuit, shots=1, seed_simulator=seed).result()
        )
        np.testing.assert_allclose(result.get_statevector(), state(after), atol=1e-7)


def loaded_matrix(bloq):
    return Operator(qasm3.loads(qb.to_qasm(bloq)).reverse_bits()).data


def addresses(bloq):
    return [{"selection": x, "dirty": d} for x in range(16) for d in range(2**bloq.num_dirty)]


@pytest.mark.parametrize(
    "lookup",
    [
        qb.SelectCopyQROM.build_from_data(DATA, block_size=2),
        qb.BitPacketQROM.build_from_data(DATA, block_size=4, packet_size=1, dirty_register=True),
        qb.SequentialQROM.build_from_data(DATA, block_size=2),
        qb.StreamingQROM.build_from_data(DATA ^ 1, DATA, block_size=2),
        qb.SelectSwapDirtyQROM.build_from_data(DATA, block_size=2),
        DENSE,
        qb.PooledQROM.build_from_data(DATA, num_slices=2, block_size=4, dirty_budget=1),
        qb.CleanQROM.build_from_data(DATA, num_flags=2, spread=2),
    ],
    ids=str,
)
def test_each_family(lookup):
    program, rows = qb.to_qasm(lookup), addresses(lookup)
    assert program.count("ccx") == toffolis(lookup)
    assert_maps(program, rows, [row | {"target0_": DATA[row["selection"]]} for row in rows])


@pytest.mark.parametrize(
    "cls", [qb.SelectCopyPhaseLookup, qb.DensePhaseLookup, qb.CleanPhaseLookup]
)
def test_phase_lookups(cls):
    rows = addresses(lookup := cls.build_from_data(BITS, block_size=4))
    assert_maps(
        qb.to_qasm(lookup), rows, [r | {"sign": (-1) ** BITS[r["selection"]]} for r in rows]
    )


@pytest.mark.parametrize("cls", [qb.DensePhaseLookup, qb.CleanPhaseLookup])
def test_unlookups(cls):
    rows = addresses(unlookup := DENSE.unlookup(cls, block_size=4))
    loaded = [row | {"target0_": DATA[row["selection"]]} for row in rows]
    program = qb.to_qasm(unlookup)
    assert_maps(program, loaded, rows, seeds=range(8))
    with pytest.raises(AssertionError):
        assert_maps(program.replace("if (outcome[1])", "if (outcome[2])"), loaded, rows, range(8))


def test_reserved_names_and_outputs_on_the_wires_of_inputs():
    bb = BloqBuilder()
    ctrl, x, t = (bb.add_register(*pair) for pair in [("ctrl", 1), ("x", 4), ("ancilla", 2)])
    ctrl, x, t = bb.add(DENSE.controlled(CtrlSpec(cvs=0)), ctrl=ctrl, selection=x, target0_=t)
    program = qb.to_qasm(bb.finalize(ctrl=ctrl, x=x, ancilla=bb.allocate(2), word=t))
    rows = [{"ctrl_": c, "x_": x} for c in range(2) for x in range(16)]
    assert_maps(
        program, rows, [row | {"word": DATA[row["x_"]] * (1 - row["ctrl_"])} for row in rows]
    )


@attrs.frozen
class Opaque(Bloq):
    gate: cirq.Gate

    @property
    def signature(self):
        return Signature.build(qubits=cirq.num_qubits(self.gate))

    def as_cirq_op(self, qubit_manager, qubits):
        return self.gate.on(*qubits), {"qubits": qubits}


@pytest.mark.parametrize(
    "bloq",
    [
        gates.TGate().adjoint(),
        gates.Rz(0.3),
        gates.Ry(-1.1),
        gates.XPowGate(0.4),
        gates.YPowGate(1.0, global_shift=0.3),
        Opaque(cirq.CZ**0.7),
        Opaque(cirq.ISWAP**0.3),
        gates.CHadamard(),
        gates.TwoBitSwap(),
        Opaque(cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=0))),
        Opaque(cirq.QuantumFourierTransformGate(3)),
        Controlled(gates.Rz(0.3), CtrlSpec(cvs=[1, 0])),
        Controlled(gates.GlobalPhase(exponent=0.3), CtrlSpec(cvs=[1, 0, 1])),
        Opaque(cirq.Y.controlled(2, cirq.SumOfProducts([(0, 1), (1, 1)]))),
    ],
    ids=lambda bloq: type(bloq).__name__,
)
def test_other_gates_keep_their_global_phase(bloq):
    np.testing.assert_allclose(loaded_matrix(bloq), qb.to_cirq(bloq).circuit.unitary(), atol=1e-7)


def test_many_controls_do_not_become_rotations():
    program = qb.to_qasm(Controlled(gates.Toffoli(), CtrlSpec(cvs=[1, 0])))
    assert program.splitlines()[-1].startswith("ctrl @ negctrl @ ctrl @ ctrl @ x ")


@pytest.mark.parametrize(
    "part",
    [
        AddIntoPhaseGrad(1, 1),
        AddIntoPhaseGrad(3, 3),
        AddIntoPhaseGrad(16, 16),
        AddIntoPhaseGrad(16, 16).adjoint(),
        Controlled(AddIntoPhaseGrad(16, 16), CtrlSpec()),
        Opaque(cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=0))),
        Opaque(cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=0)).controlled()),
        gates.Rz(sympy.Symbol("t")),
    ],
    ids=lambda bloq: type(bloq).__name__,
)
def test_a_part_with_no_gates_is_named_before_anything_is_written(part, tmp_path):
    (path := tmp_path / "old.qasm").write_text("old")
    with pytest.raises(ValueError, match="does not decompose into gates") as refusal:
        qb.to_qasm(part.as_composite_bloq(), path)
    assert str(refusal.value).startswith(str(part))
    assert path.read_text() == "old"
    assert len(list(qb.to_cirq(part).circuit.all_operations())) == 1


@pytest.mark.parametrize(
    "state",
    [
        gates.IntState(5, 4),
        gates.IntState(1, 1),
        gates.OneState(),
        gates.PlusState(),
        gates.MinusState(),
        PhaseGradientState(3),
    ],
    ids=lambda bloq: type(bloq).__name__,
)
def test_states_and_their_effects(state):
    """The state is the first column of its circuit, and the effect is the first row."""
    vector = state.tensor_contract()
    for matrix_of in lambda bloq: qb.to_cirq(bloq).circuit.unitary(), loaded_matrix:
        np.testing.assert_allclose(matrix_of(state)[:, 0], vector, atol=1e-7)
        np.testing.assert_allclose(matrix_of(state.adjoint())[0], vector.conj(), atol=1e-7)


def test_qiskit_inverts_and_controls_the_unitary_form():
    lookup = qb.SelectCopyQROM.build_from_data(BITS[:8], block_size=2, dirty_register=True)
    gate = qasm3.loads(qb.to_qasm(lookup, unitary=True)).to_gate()
    expected = Operator(qb.to_cirq(lookup, unitary=True).circuit.unitary()).reverse_qargs()
    clean = expected.data.shape[0] >> lookup.num_clean
    word = Operator(lookup.tensor_contract()).reverse_qargs().data
    np.testing.assert_allclose(Operator(gate).data[:clean, :clean], word, atol=1e-9)
    assert Operator(gate.inverse()) == expected.adjoint()
    np.testing.assert_allclose(Operator(gate.control()).data[1::2, 1::2], expected, atol=1e-9)


def test_an_unlookup_has_no_unitary_form(tmp_path):
    with pytest.raises(ValueError, match="no unitary circuit"):
        qb.to_qasm(DENSE.unlookup(), tmp_path / "none.qasm", unitary=True)
    assert not (tmp_path / "none.qasm").exists()


def test_a_file_has_no_gate_limit(tmp_path, monkeypatch):
    program = qb.to_qasm(DENSE)
    monkeypatch.setattr(size_limits, "GATES", size_limits.GATES._replace(most=20))
    with pytest.raises(ValueError, match="give it a file"):
        qb.to_qasm(DENSE)
    assert (
        qb.to_qasm(DENSE, tmp_path / "lookup.qasm")
        is qb.to_qasm(DENSE, text := io.StringIO())
        is None
    )
    assert (tmp_path / "lookup.qasm").read_text() == text.getvalue() == program


def test_bad_input(tmp_path):
    with pytest.raises(TypeError, match="needs a bloq"):
        qb.to_qasm(DATA)
    with pytest.raises(TypeError, match="file must be"):
        qb.to_qasm(DENSE, 3)
    with pytest.raises(Exception, match="no data"):
        qb.to_qasm(qb.DenseQROM.build_from_bitsize(16, 2), tmp_path / "none.qasm")
    assert not (tmp_path / "none.qasm").exists()
