"""States, and a run of their preparation that shares no code with `verify`."""

import cirq
import numpy as np
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientState

import qrom_bloqs as qb
from tests.helpers import random_state, simulate, simulate_sparse


def normalised(values):
    return np.asarray(values) / np.linalg.norm(values)


def complex_state(length, seed=0):
    return normalised(random_state(length, seed))


def real_state(length, seed=0):
    return normalised(random_state(length, seed).real)


def as_vector(amplitudes, num_qubits):
    vector = np.zeros(1 << num_qubits, complex)
    for key, value in amplitudes.items() if isinstance(amplitudes, dict) else enumerate(amplitudes):
        vector[key] = value
    return vector


def run(bloq, state=None, seed=0):
    """The state of the controls and the target after the gates, which start from `state` or 0.

    The gradient is Qualtran's, the dirty qubits are in a random state, and the measurements are
    real. What does not leave those two as they were, and the ancillas at 0, is lost.
    """
    circuit, registers = qb.to_cirq(bloq)
    own, others = (
        [qubit for name in names for qubit in registers.get(name, ())]
        for names in (("control", "target_state"), ("phase_gradient", "dirty"))
    )
    gradient = cirq.final_state_vector(
        qb.to_cirq(PhaseGradientState(bloq.phase_bitsize)).circuit, dtype=np.complex128
    )
    rest = np.kron(gradient, complex_state(1 << len(others) - bloq.phase_bitsize))
    before = np.outer(np.eye(1, 1 << len(own)) if state is None else state, rest)
    if len(circuit.all_qubits()) <= 14:
        return simulate(circuit, own + others, before, seed) @ rest.conj()
    keys = np.zeros(1, np.int64)
    for qubit in own + others:
        keys = np.add.outer(keys, [0, 1 << qubit.x]).ravel()
    start = {key: a for key, a in zip(keys.tolist(), before.ravel(), strict=True) if a}
    after = simulate_sparse(circuit, start, seed)
    return np.reshape([after.get(key, 0) for key in keys.tolist()], before.shape) @ rest.conj()
