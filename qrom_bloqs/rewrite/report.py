"""The account that `borrow_idle_qubits` gives of every lookup."""

import attrs
from qualtran import Bloq

from qrom_bloqs.sizes import Size, largest


@attrs.frozen(repr=False)
class Change:
    """What became of one lookup.

    Attributes:
        original: The lookup as it was.
        replacement: What took its place, or None if it stays.
        toffolis_before: Its Toffolis, if they are known.
        toffolis_after: Those of the replacement.
        num_lent: The idle qubits of the algorithm that the replacement works in.
        reason: Why it stays.
        path: The names of the bloqs that it is in, outermost first.
        calls: How often it occurs there.
    """

    # Qualtran's lookups compare equal across table shapes, so compare their signatures too.
    original: Bloq = attrs.field(eq=lambda bloq: (bloq, bloq.signature))
    replacement: Bloq | None = None
    toffolis_before: Size | None = None
    toffolis_after: Size | None = None
    num_lent: int = 0
    reason: str = ""
    path: tuple[str, ...] = ()
    calls: Size = 1

    @property
    def loss(self) -> Size:
        """The Toffolis that it adds, which only one half of a pair may do."""
        if self.toffolis_after is None or self.toffolis_before is None:
            return 0
        return self.calls * largest(self.toffolis_after - self.toffolis_before, 0)

    def __repr__(self) -> str:
        where = " > ".join([*self.path, str(self.original)])
        times = "" if self.calls == 1 else f" (× {self.calls})"
        if self.replacement is None:
            return f"{where}{times}\n    stays: {self.reason}"
        return (
            f"{where}{times}\n    becomes {self.replacement} on {self.num_lent} idle qubits: "
            f"{self.toffolis_before} -> {self.toffolis_after} Toffolis"
        )


class Changes(tuple[Change, ...]):
    """A `Change` for each lookup. It prints as a list that ends with the totals.

    Attributes:
        toffolis: The algorithm's before and after, if Qualtran can count them.
        qubits: Its `QubitCount` before and after.
        with_more: An `extra_clean` that would have saved more Toffolis, and how many.
    """

    toffolis: tuple[Size, Size] | None = None
    qubits: tuple[Size, Size] | None = None
    with_more: tuple[int, int] | None = None

    def __repr__(self) -> str:
        if not self:
            return "There are no lookups to replace."
        lines = list(map(repr, self))
        if self.with_more:
            clean, saved = self.with_more
            lines.append(
                f"More qubits would help: extra_clean={clean} saves {saved} more Toffolis."
            )
        pairs = {"Toffolis": self.toffolis, "qubits": self.qubits}
        if totals := [f"{pair[0]} -> {pair[1]} {unit}" for unit, pair in pairs.items() if pair]:
            lines.append(f"In all: {', '.join(totals)}.")
        return "\n".join(lines)
