"""The figures that lookups are compared by, read from Qualtran's cost keys."""

from typing import NamedTuple, Protocol

from qualtran import Bloq
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount, get_cost_value

from qrom_bloqs.sizes import Size, plain


def toffolis_in(counts: GateCounts) -> Size:
    """Toffolis, temporary ANDs and controlled swaps together."""
    return plain(counts.toffoli + counts.and_bloq + counts.cswap)


def count_toffolis(bloq: Bloq) -> Size:
    return toffolis_in(get_cost_value(bloq, QECGatesCost()))


def lookup_width(lookup: Bloq) -> Size:
    """The `QubitCount` of a lookup or an unlookup: its registers, what it borrows, its ancillas."""
    # `Signature.n_qubits` would leave a `Max` that sympy cannot drop.
    registers = sum(register.total_qubits() for register in lookup.signature)
    return plain(registers + (0 if lookup.dirty_register else lookup.num_dirty) + lookup.num_clean)


def count_qubits(bloq: Bloq) -> Size:
    return plain(get_cost_value(bloq, QubitCount()))


def count_ancillas(bloq: Bloq) -> Size:
    """The qubits that a bloq needs beyond its registers, clean or dirty."""
    return plain(count_qubits(bloq) - bloq.signature.n_qubits())


class Priced(Protocol):
    """The Toffolis and clean ancillas of a bloq. Ours know them without reading the call graph."""

    @property
    def num_toffolis(self) -> Size: ...

    @property
    def num_clean(self) -> Size: ...


class Counted(NamedTuple):
    """The Toffolis and ancillas of a bloq that is not ours, from Qualtran's cost keys."""

    bloq: Bloq

    @property
    def num_toffolis(self) -> Size:
        return count_toffolis(self.bloq)

    @property
    def num_clean(self) -> Size:
        return count_ancillas(self.bloq)


def knows_its_price(bloq: Bloq) -> bool:
    return hasattr(type(bloq), "num_toffolis")


def priced(bloq: Bloq) -> Priced:
    """The price of any bloq, ours or Qualtran's."""
    return bloq if knows_its_price(bloq) else Counted(bloq)
