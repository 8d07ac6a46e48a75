"""Matrices of Pauli sums from Cirq, and of circuits from real gates and measurements."""

import itertools
from pathlib import Path

import cirq
import numpy as np
import openfermion
from qualtran import BloqBuilder

import qrom_bloqs as qb
from qrom_bloqs.core.wiring import add_by_name
from tests.helpers import simulate_sparse


def matrix(terms):
    return sum(w * cirq.unitary(cirq.DensePauliString(text)) for text, w in terms.items())


def random_terms(count, num_qubits, seed=0, most_letters=99):
    """Distinct strings with signed weights. About half have an odd number of Y."""
    rng = np.random.default_rng(seed)
    texts = map("".join, itertools.product("IXYZ", repeat=num_qubits))
    short = [text for text in texts if num_qubits - text.count("I") <= most_letters]
    return {str(text): rng.normal() for text in rng.choice(short, count, replace=False)}


def molecule(name):
    """One of those that OpenFermion ships, with its exact ground energy."""
    path = Path(openfermion.config.DATA_DIRECTORY) / name
    data = openfermion.MolecularData(filename=str(path))
    return openfermion.jordan_wigner(data.get_molecular_hamiltonian()), float(data.fci_energy)


def in_turn(*bloqs, like=None):
    bb = BloqBuilder()
    soqs = {r.name: bb.add_register(r) for r in (like or bloqs[0]).signature}
    for bloq in bloqs:
        add_by_name(bb, bloq, soqs)
    return bb.finalize(**soqs)


def blocks(bloq, names, powers=1):
    """The matrices of bloq, bloq², … on these registers, with all others at 0 before and after.

    One run gives every column, as the input is entangled with reference qubits.
    """
    circuit, registers = qb.to_cirq(bloq)
    keys = np.zeros(1, np.int64)
    for qubit in (q for name in names for q in registers[name].flat):
        keys = np.add.outer(keys, [0, 1 << qubit.x]).ravel()
    width = 1 + max(q.x for q in [*circuit.all_qubits(), *np.concatenate([*registers.values()])])
    assert width + len(keys).bit_length() < 63
    grid = keys[:, None] | np.arange(len(keys)) << width
    state, found = dict.fromkeys(grid.diagonal().tolist(), len(keys) ** -0.5), []
    for seed in range(powers):
        state = simulate_sparse(circuit, state, seed)
        found.append(np.array([[state.get(key, 0) for key in row] for row in grid.tolist()]))
    return [own * len(keys) ** 0.5 for own in found]


def assert_chebyshev(found, terms, alpha, epsilon):
    """The first power is the rounded Hamiltonian, and the others are its polynomials exactly."""
    first, second, third = found
    assert np.linalg.norm(alpha * first - matrix(terms), 2) <= epsilon + 1e-9
    np.testing.assert_allclose(second, 2 * first @ first - np.eye(len(first)), atol=1e-8)
    np.testing.assert_allclose(third, 2 * first @ second - first, atol=1e-8)
