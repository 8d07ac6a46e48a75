"""The figures that lookups are compared by, read from Qualtran's cost keys."""

from qualtran import Bloq, Signature
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount, get_cost_value

from qrom_bloqs.sizes import Size, plain


def toffolis_in(counts: GateCounts) -> Size:
    """Toffolis, temporary ANDs and controlled swaps together."""
    return plain(counts.toffoli + counts.and_bloq + counts.cswap)


def count_toffolis(bloq: Bloq) -> Size:
    return toffolis_in(get_cost_value(bloq, QECGatesCost()))


def count_qubits(signature: Signature) -> Size:
    """The qubits of all registers. `Signature.n_qubits` leaves a `Max` that sympy cannot drop."""
    return plain(sum(register.total_qubits() for register in signature))


def count_ancillas(bloq: Bloq) -> Size:
    """The qubits that a bloq needs beyond its registers, clean or dirty."""
    return plain(get_cost_value(bloq, QubitCount()) - bloq.signature.n_qubits())
