"""Spin models as Pauli strings, for benchmarks/hamiltonians.py and the tests."""

import itertools

import cirq
import numpy as np
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling


def sherrington_kirkpatrick(spins: int = 100) -> dict[str, float]:
    rng, pairs = np.random.default_rng(0), itertools.combinations(range(spins), 2)
    return {"".join("IZ"[k in pair] for k in range(spins)): rng.normal(0, 0.1) for pair in pairs}


def syk(majoranas: int = 32) -> dict[str, float]:
    """Every product of four Majoranas, with Gaussian weights. Their own signs change nothing."""
    rng, terms = np.random.default_rng(0), {}
    for chosen in itertools.combinations(range(majoranas), 4):
        x = z = 0
        for qubit, is_y in (divmod(index, 2) for index in chosen):
            x, z = x ^ 1 << qubit, z ^ (1 << qubit + is_y) - 1
        letters = ("IXZY"[(x >> k & 1) + 2 * (z >> k & 1)] for k in range(majoranas // 2))
        terms["".join(letters)] = rng.normal(0, (6 / majoranas**3) ** 0.5)
    return terms


def heisenberg(side: int) -> dict[str, float]:
    """XX + YY + ZZ on each bond of a square lattice with open edges."""
    sites = side * side
    bonds = [(k, k + 1) for k in range(sites) if (k + 1) % side]
    bonds += [(k, k + side) for k in range(sites - side)]
    return {
        "".join(pauli if k in bond else "I" for k in range(sites)): 1.0
        for bond in bonds
        for pauli in "XYZ"
    }


def pauli_walk_in_qualtran(terms: dict[str, float], error: float) -> QubitizationWalkOperator:
    """Qualtran's SELECT and alias sampling, with this sum of the weights' errors at most.

    Its counts are a baseline. Its reflection leaves out the coin, so its states are not.
    """
    strings = [cirq.DensePauliString(text, coefficient=np.sign(w)) for text, w in terms.items()]
    select = SelectPauliLCU((len(terms) - 1).bit_length(), len(strings[0]), strings)
    weights = [abs(w) for w in terms.values()]
    prepare = StatePreparationAliasSampling.from_probabilities(
        weights, precision=error / len(terms)
    )
    return QubitizationWalkOperator(LCUBlockEncoding(select=select, prepare=prepare))
