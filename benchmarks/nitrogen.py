"""N₂'s CISD state, prepared and verified. It needs the `chemistry` extra.

python benchmarks/nitrogen.py
"""

import itertools
import time

import numpy as np
from pyscf import ci, gto, scf
from pyscf.ci.cisd import tn_addrs_signs
from pyscf.fci import cistring
from reporting import row
from scipy.linalg import polar
from states import qualtrans, timed, with_qroam

from qrom_bloqs import best_state_preparation, verify

BITS, CUTOFF = 16, 1e-9
NITROGEN = {"atom": "N 0 0 0; N 0 0 1.0977", "basis": "cc-pvdz"}


def solve(**molecule: object) -> ci.cisd.CISD:
    field = scf.RHF(gto.M(verbose=0, **molecule)).run(conv_tol=1e-12)
    field.mo_coeff = pinned(field.mo_coeff, field.mo_energy)
    return ci.CISD(field).run(conv_tol=1e-12)


def pinned(orbitals: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """Each energy's orbitals, turned to lie nearest to seeded random vectors.

    The solver leaves their signs and their mixing to rounding, which differs between machines.
    """
    anchors = np.random.default_rng(0).normal(size=orbitals.shape)
    steps = np.flatnonzero(np.diff(energies) > 1e-7) + 1
    levels = zip(np.hsplit(orbitals, steps), np.hsplit(anchors, steps), strict=True)
    return np.hstack([level @ polar(level.T @ anchor)[0] for level, anchor in levels])


def determinants(solver: ci.cisd.CISD) -> dict[int, float]:
    """The state in the Jordan–Wigner encoding.

    Qubit p, from the most significant, is the α orbital p, and qubit n + p the β orbital p, in the
    order of their energies. A basis state is the product of its creation operators in that order.
    """
    n, occupied = solver.nmo, solver.nocc
    reference, singles, doubles = solver.cisdvec_to_amplitudes(solver.ci)

    def strings(excitations: int) -> list[tuple[int, int]]:
        """The qubits of one spin and their sign, for each excitation in PySCF's order."""
        addresses, signs = tn_addrs_signs(n, occupied, excitations)
        found = cistring.addrs2str(n, occupied, addresses)
        return [(int(f"{s:0{n}b}"[::-1], 2), sign) for s, sign in zip(found, signs, strict=True)]

    same_spin = doubles - doubles.transpose(1, 0, 2, 3)
    same_spin = same_spin[np.tril_indices(occupied, -1)][:, *np.tril_indices(n - occupied, -1)]
    ground = [((1 << occupied) - 1 << n - occupied, 1)]
    blocks = [
        (ground, ground, reference),
        (ground, strings(1), singles),
        (strings(1), ground, singles),
        (strings(1), strings(1), doubles.transpose(0, 2, 1, 3)),
        (ground, strings(2), same_spin),
        (strings(2), ground, same_spin),
    ]
    state = {
        alpha << n | beta: float(sign * other * value)
        for alphas, betas, values in blocks
        for ((alpha, sign), (beta, other)), value in zip(
            itertools.product(alphas, betas), np.ravel(values), strict=True
        )
        if abs(value) > CUTOFF
    }
    norm = np.copysign(np.linalg.norm(list(state.values())), reference)
    return {key: value / norm for key, value in state.items()}


def check_signs() -> None:
    """On a molecule that is small enough, OpenFermion's Hamiltonian must give the CISD energy."""
    from openfermion import InteractionOperator, get_sparse_operator

    solver = solve(atom="H 0 0 0; H 0 0 1.1; H 0 1.3 2; H 0.4 0 3.3; H 1 1 4; H 0 0 5.5")
    molecule, orbitals, spins = solver.mol, solver.mo_coeff, np.eye(2)
    n = 2 * solver.nmo
    one_body = np.kron(spins, orbitals.T @ scf.hf.get_hcore(molecule) @ orbitals)
    integrals = molecule.ao2mo(orbitals, compact=False).reshape((solver.nmo,) * 4)
    two_body = np.einsum("ad,bc,psqr->apbqcrds", spins, spins, integrals).reshape((n,) * 4) / 2
    matrix = get_sparse_operator(InteractionOperator(molecule.energy_nuc(), one_body, two_body))
    vector, state = np.zeros(2**n), determinants(solver)
    vector[list(state)] = list(state.values())
    energy = (vector @ matrix @ vector).real
    print(f"On H₆ this encoding has the energy {energy:.9f}, and CISD {solver.e_tot:.9f}.")
    assert abs(energy - solver.e_tot) < 1e-8


def main() -> None:
    check_signs()
    solver = solve(**NITROGEN)
    state, num_qubits = determinants(solver), 2 * solver.nmo
    print(f"N₂ has {len(state):,} determinants on {num_qubits} qubits, at {solver.e_tot:.6f} Ha.")

    row("preparation", "clean qubits", "Toffolis", "error", "seconds")
    count, error, seconds = qualtrans(state, num_qubits, BITS)
    row("Qualtran's", "", count, f"{error:.1e}", f"{seconds:.1f}")
    public = with_qroam("sparse", len(state), num_qubits, BITS, 400)
    row("levels of `QROAMClean`, and s for the keys", 400, public, "", "")
    for clean in None, 100, 400:
        options = {"phase_bitsize": BITS, "num_qubits": num_qubits, "clean_budget": clean}
        bloq, count, seconds = timed(lambda: best_state_preparation(state, **options))  # noqa: B023
        row(f"`clean_budget={clean}`", bloq.num_clean, count, f"{bloq.error:.1e}", f"{seconds:.1f}")
    start = time.perf_counter()
    print(verify(bloq), f"That took {time.perf_counter() - start:.0f} s.", sep="\n")


if __name__ == "__main__":
    main()
