"""What a tool needs of a bloq to lend it qubits. `Row` and the rewriter ask for nothing else."""

from typing import Protocol, TypeGuard

from qualtran import Bloq

from qrom_bloqs.sizes import Size


class Borrower(Protocol):
    """A bloq that works in dirty qubits, which it allocates unless it is given a register."""

    @property
    def num_dirty(self) -> Size:
        """The dirty qubits, whether lent or allocated."""

    @property
    def dirty_register(self) -> bool:
        """Whether they are lent, through a last register named `dirty`."""

    def with_lent_register(self) -> Bloq:
        """The same circuit with that register."""


def is_borrower(bloq: object) -> TypeGuard[Borrower]:
    return hasattr(type(bloq), "with_lent_register")


def num_allocated_dirty(bloq: object) -> Size:
    """The dirty qubits that a borrower allocates because nobody lends them."""
    return bloq.num_dirty if is_borrower(bloq) and not bloq.dirty_register else 0
