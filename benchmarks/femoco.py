"""FeMoco's real THC table, checked at every address. It needs the `chemistry` extra.

python benchmarks/femoco.py
"""

from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
from qualtran.bloqs.chemistry.thc.prepare import PrepareTHC
from reporting import toffolis

from qrom_bloqs import CleanQROM, verify

KEEP_BITS = 10


def hamiltonian() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The one-body matrix of the Reiher integrals, and the rank-250 factors η and ζ."""
    if (package := find_spec("openfermion")) is None:
        raise SystemExit('The FeMoco data comes with OpenFermion: pip install -e ".[chemistry]"')
    folder = Path(package.origin).parent / "resource_estimates" / "integrals"
    with h5py.File(folder / "M_250_beta_16_eta_10.h5") as factors:
        zeta, eta = factors["MPQ"][()], factors["etaPp"][()]
    with h5py.File(folder / "eri_reiher.h5") as integrals:
        h0, eri = integrals["h0"][()], integrals["eri"][()]
    one_body = h0 - 0.5 * np.einsum("illj->ij", eri) + np.einsum("llij->ij", eri)
    return one_body, eta, zeta


def prepare_thc(log_block_size: int | None = None) -> PrepareTHC:
    one_body, eta, zeta = hamiltonian()
    eigenvalues = np.linalg.eigvalsh(one_body)
    return PrepareTHC.from_hamiltonian_coeffs(eigenvalues, eta, zeta, KEEP_BITS, log_block_size)


def main() -> None:
    theirs = prepare_thc().build_qrom_bloq()
    junk = sum(register.total_bits() for register in theirs.junk_registers)
    budget = junk + theirs.selection_bitsizes[0] - theirs.log_block_sizes[0] - 1
    ours = CleanQROM.build_from_data(
        *theirs.data, target_bitsizes=theirs.target_bitsizes, clean_budget=budget
    )
    print(f"{ours.table}, with {budget} clean qubits. Ours takes {ours.num_clean} of them.")
    for bloq, peer in (ours, theirs), (ours.unlookup(), theirs.adjoint()):
        print(f"\n{toffolis(bloq):,} Toffolis, against Qualtran's {toffolis(peer):,}.")
        print(verify(bloq))


if __name__ == "__main__":
    main()
