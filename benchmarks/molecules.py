"""The molecules of benchmarks/hamiltonians.py. They need the `chemistry` extra."""

from typing import NamedTuple

import numpy as np
import openfermion
from openfermion.chem.molecular_data import spinorb_from_spatial
from pyscf import ao2mo, gto, scf

WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
MOLECULES = {
    "LiH-sto-3g": ("Li 0 0 0; H 0 0 1.595", "sto-3g"),
    "H2O-sto-3g": (WATER, "sto-3g"),
    "H2O-6-31g": (WATER, "6-31g"),
    "H2O-cc-pvdz": (WATER, "cc-pvdz"),
}
CUTOFF = 1e-10


class Integrals(NamedTuple):
    """In the spatial RHF orbitals, with the two-body ones in chemists' order."""

    one_body: np.ndarray
    two_body: np.ndarray


def integrals(name: str) -> Integrals:
    atoms, basis = MOLECULES[name]
    molecule = gto.M(atom=atoms, basis=basis, symmetry=True, verbose=0)
    field = scf.RHF(molecule).run()
    orbitals = field.mo_coeff
    two_body = ao2mo.restore(1, ao2mo.kernel(molecule, orbitals), orbitals.shape[1])
    return Integrals(orbitals.T @ field.get_hcore() @ orbitals, two_body)


def pauli_sum(own: Integrals) -> dict[str, float]:
    """The Jordan–Wigner form, without the identity and the smallest terms."""
    one, two = spinorb_from_spatial(own.one_body, own.two_body.transpose(0, 2, 3, 1))
    operator = openfermion.jordan_wigner(openfermion.InteractionOperator(0, one, two / 2))
    kept = ((dict(term), w) for term, w in operator.terms.items() if term and abs(w) > CUTOFF)
    return {"".join(term.get(k, "I") for k in range(len(one))): w.real for term, w in kept}
