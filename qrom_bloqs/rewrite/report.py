"""What `borrow_idle_qubits` returns, and its account of every lookup."""

import attrs
from qualtran import Bloq, CompositeBloq

from qrom_bloqs.sizes import Size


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

    def undone(self, reason: str) -> "Change":
        if self.replacement is None:
            return self
        return attrs.evolve(self, replacement=None, toffolis_after=None, num_lent=0, reason=reason)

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
    """A `Change` for each lookup. It prints as a list."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self)) or "There are no lookups to replace."


@attrs.frozen
class RewrittenAlgorithm(CompositeBloq):
    """A composite bloq that also tells, in `changes`, what became of each lookup."""

    changes: Changes = attrs.field(kw_only=True, eq=False, repr=False)

    @classmethod
    def of(cls, circuit: CompositeBloq, changes: list[Change]) -> "RewrittenAlgorithm":
        fields = {field.name: getattr(circuit, field.name) for field in attrs.fields(CompositeBloq)}
        return cls(**fields, changes=Changes(changes))
