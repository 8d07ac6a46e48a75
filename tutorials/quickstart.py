"""Look up 65,536 values of arccos with 128 dirty or 128 clean qubits, and check the circuit."""

import cirq
import numpy as np
import sympy
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from qrom_bloqs import BitPacketQROM, best_qrom, to_cirq, verify

ENTRIES, BITS, DIRTY, CLEAN = 65_536, 16, 128, 128


def toffolis(bloq):
    counts = get_cost_value(bloq, QECGatesCost())
    # SelectSwapQROM reports each controlled swap as four T gates.
    return counts.toffoli + counts.and_bloq + counts.cswap + counts.t // 4


def report(lookups):
    print(f"{'':28}{'Toffolis':>9}{'qubits':>8}")
    for name, bloq in lookups.items():
        print(f"{name:28}{toffolis(bloq):9,}{get_cost_value(bloq, QubitCount()):8}")


# The angles of rotation-based state preparation, as fractions of a right angle.
amplitudes = (np.arange(ENTRIES) + 0.5) / ENTRIES
table = np.floor(np.arccos(amplitudes) / (np.pi / 2) * 2**BITS).astype(int)

# Most algorithms load a word into fresh qubits, use it, and erase it with the loader's adjoint.
load = best_qrom(table, dirty_budget=DIRTY, allocate_target=True)
print(f"{ENTRIES:,} values of arccos, {BITS} bits each, with {DIRTY} dirty qubits")
print(f"take {toffolis(load):,} Toffolis to load, and {toffolis(load.adjoint()):,} to erase.\n")

# Without allocate_target it XORs into any target, and so can stand in for Qualtran's QROM.
best = best_qrom(table, dirty_budget=DIRTY)
lookups = {
    "Qualtran's QROM": QROM.build_from_data(table),
    # Blocks of 8 are its largest within the budget: it borrows 16 qubits for each entry.
    "Qualtran's SelectSwapQROM": SelectSwapQROM.build_from_data(table, log_block_sizes=3),
    "BitPacketQROM (the paper)": BitPacketQROM.build_from_data(table, dirty_budget=DIRTY),
    f"best_qrom ({best})": best,
}
report(lookups)

print(f"\nWith {CLEAN} clean qubits in place of the dirty ones\n")
clean = best_qrom(table, clean_budget=CLEAN)
# Blocks of 8 are its largest within the budget too: 112 qubits of junk, and 12 for its walk.
report(
    {
        "Qualtran's QROAMClean": QROAMClean.build_from_data(table, log_block_sizes=3),
        f"best_qrom ({clean})": clean,
    }
)

N, b, lam, alpha = sympy.symbols("N b λ α")
symbolic = BitPacketQROM.build_from_bitsize(N, b, block_size=lam, num_packets=alpha, num_controls=1)
print("\nThe Toffolis of bit packets with one control, derived from the stages:")
print(" ", toffolis(symbolic))

# A state vector holds only a small piece: 8 of the entries, and their top 4 bits.
piece = table[:: ENTRIES // 8] >> (BITS - 4)
small = BitPacketQROM.build_from_data(piece, block_size=2, packet_size=2)
circuit, registers = to_cirq(small)
order = [*registers["selection"], *registers["target0_"], *registers["dirty"]]
ancillas = sorted(circuit.all_qubits() - set(order))
reference = cirq.NamedQubit.range(len(registers["dirty"]), prefix="reference")

# Every address at once, and each dirty qubit in a Bell pair with a reference qubit.
before = np.zeros((8, 16, 4, 4, 2 ** len(ancillas)), np.complex128)
expected = before.copy()
for address, word in enumerate(piece):
    before[address, 0, :, :, 0] = expected[address, word, :, :, 0] = np.eye(4) / np.sqrt(32)
result = cirq.Simulator(dtype=np.complex128).simulate(
    circuit, qubit_order=[*order, *reference, *ancillas], initial_state=before.ravel()
)
np.testing.assert_allclose(result.final_state_vector, expected.ravel(), atol=1e-9)
print(f"\nCirq's state vector is right for the piece {piece.tolist()}.")

print("\nRunning the gates of the whole table:")
print(verify(best))
