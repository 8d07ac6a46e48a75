"""Each library's Pauli sum against that library's own matrix, and what is refused."""

import cirq
import numpy as np
import openfermion
import pennylane as qml
import pytest
from qiskit.quantum_info import SparsePauliOp
from qualtran.bloqs.block_encoding import LCUBlockEncoding

import qrom_bloqs as qb
from tests.hamiltonians.helpers import blocks, matrix

A, B, C = cirq.NamedQubit("a"), cirq.NamedQubit("b"), cirq.NamedQubit("c")
TERMS = {"XYI": 0.5, "IIZ": -0.25, "ZIY": 0.25}


def pennylane_sum(a, b, c):
    return -0.25 * qml.Z(c) + 0.5 * qml.X(a) @ qml.Y(b) + 0.25 * qml.Y(c) @ qml.Z(a)


SUMS = {
    "mapping": (TERMS, matrix),
    "pairs": (
        [("XYI", 0.25), ("-IIZ", 0.25), ("XYI", 0.25), ("ZIY", 0.25)],
        lambda _: matrix(TERMS),
    ),
    "cirq": (
        -0.25 * cirq.Z(C) + 0.5 * cirq.Y(B) * cirq.X(A) + 0.25 * cirq.Z(A) * cirq.Y(C),
        lambda own: own.matrix(),
    ),
    "openfermion": (
        openfermion.QubitOperator("0.5 [X0 Y2] - 0.25 [] + 0.25 [Z2]"),
        lambda own: openfermion.get_sparse_operator(own).toarray(),
    ),
    "qiskit": (
        SparsePauliOp(["XYI", "-iIIZ", "ZIY", "ZIY"], [0.5, -0.25j, 0.125, 0.125]),
        lambda own: own.to_matrix(),
    ),
    "pennylane": (pennylane_sum(0, 1, 2), lambda own: qml.matrix(own, wire_order=[0, 1, 2])),
    "pennylane's names": (pennylane_sum("a", "b", "c"), qml.matrix),
    "pennylane's sentence": (pennylane_sum(0, 1, 2).pauli_rep, lambda own: own.to_mat([0, 1, 2])),
    "pennylane's Hamiltonian": (
        qml.Hamiltonian([0.75, -0.25], [qml.X(0) @ qml.Y(1), qml.Z(0)]),
        qml.matrix,
    ),
}


@pytest.mark.parametrize(("given", "own_matrix"), SUMS.values(), ids=SUMS)
def test_the_gates_encode_the_librarys_own_matrix(given, own_matrix):
    block = qb.best_block_encoding(given, error=1e-6)
    assert block.alpha == pytest.approx(1)
    np.testing.assert_allclose(blocks(block, ["system"])[0], own_matrix(given), atol=1e-9)


@pytest.mark.parametrize("name", [name for name in SUMS if name != "pairs"])
def test_select_and_prepare_read_a_sum_in_one_order(name):
    given, own_matrix = SUMS[name]
    prepare = qb.best_prepare(given, error=1e-6)
    (found,) = blocks(LCUBlockEncoding(select=qb.best_select(given), prepare=prepare), ["target"])
    np.testing.assert_allclose(prepare.l1_norm_of_coeffs * found, own_matrix(given), atol=1e-9)


def test_rounding_is_no_imaginary_part():
    for weight in 0.5 + 1e-14j, np.complex64(0.5 + 1e-8j):
        assert qb.best_block_encoding({"X": weight, "Z": 0.5}, error=0.1).alpha == 1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"XI": 1, "ZZ": 0.5j}, "weight of ZZ is .* not real"),
        (SparsePauliOp(["XI", "iZZ"]), "weight of ZZ is .* not real"),
        ([cirq.DensePauliString("ZZ", coefficient=1j)], "weight of ZZ is .* not real"),
        ({"XI": 1, "ZZ": np.nan}, "weight of ZZ"),
        (openfermion.QubitOperator("Z0 Z1", np.inf), "weight of ZZ"),
        ({"XI": 1, "ZZ": "1"}, "weight of ZZ"),
        ({"XI": 1, "Z": 1}, "term Z .* has 1 qubits, but XI has 2"),
        ({"xi": 1}, "'xi' .* is no Pauli string"),
        ({3: 1}, "3 .* is no Pauli string"),
        ({}, "empty sum"),
        (cirq.PauliSum(), "empty sum"),
        ("XZ", "not str"),
        (openfermion.FermionOperator("1^ 0"), "jordan_wigner"),
        (qml.Hadamard(0) @ qml.CNOT([0, 1]), "pauli_decompose"),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "planner", [qb.best_select, lambda given: qb.best_block_encoding(given, error=0.1)]
)
def test_bad_input_names_the_term(planner, given, message):
    with pytest.raises(qb.InputError, match=message):
        planner(given)


def test_terms_that_cancel_are_an_empty_sum():
    with pytest.raises(qb.InputError, match="empty: the weight of XZ is 0"):
        qb.best_block_encoding([("XZ", 1), ("XZ", -1)], error=0.1)
