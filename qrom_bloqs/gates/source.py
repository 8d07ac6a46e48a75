"""The base of bloqs that are written as gates."""

import abc
from collections.abc import Iterator
from typing import ClassVar

from qualtran import Bloq, BloqBuilder, DecomposeTypeError, SoquetT
from qualtran.resource_counting import CostKey, QubitCount, SympySymbolAllocator

from qrom_bloqs.gates.kinds import Gate, Wires
from qrom_bloqs.gates.to_bloqs import build_from_gates, number_wires
from qrom_bloqs.size_limits import require_few_gates
from qrom_bloqs.sizes import Size, plain


class GateSource(Bloq):
    """A bloq that states its gates once, in `gates`, and counts them without making them."""

    advice: ClassVar[str] = ""
    """What else to do if it is too large to write out."""

    counts_are_bounds: ClassVar[bool] = False
    """Whether `gate_counts` may have more Cliffords than `gates`, even with data."""

    entangled_registers: ClassVar[tuple[str, ...]] = ()
    """The registers, if any, that it entangles on the way to applying a Pauli to them."""

    @abc.abstractmethod
    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        """The gates in order, given `num_clean` ancillas that start and end at 0."""

    @abc.abstractmethod
    def gate_counts(self) -> dict[Bloq, Size]:
        """How often each gate occurs."""

    @property
    def num_clean(self) -> Size:
        return 0

    @property
    def num_gates(self) -> Size:
        """How many gates writing this out takes, for the size limit."""
        return sum(self.gate_counts().values())

    def is_symbolic(self) -> bool:
        return any(register.is_symbolic() for register in self.signature)

    def has_data(self) -> bool:
        return True

    def require_gates(self) -> None:
        if self.is_symbolic():
            raise DecomposeTypeError(f"{self} has symbolic sizes and no data, so it has no gates.")
        if not self.has_data():
            raise DecomposeTypeError(f"{self} has no data, so no gates. Use build_from_data.")

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        self.require_gates()
        require_few_gates(self, self.num_gates, self.advice)
        wires, ancillas = number_wires(self.signature, self.num_clean)
        return build_from_gates(bb, self.signature, wires, list(self.gates(wires, ancillas)), soqs)

    def build_call_graph(self, ssa: SympySymbolAllocator) -> dict[Bloq, Size]:
        return self.gate_counts()

    def my_static_costs(self, cost_key: CostKey) -> Size:
        if isinstance(cost_key, QubitCount):
            return plain(self.signature.n_qubits() + self.num_clean)
        return NotImplemented
