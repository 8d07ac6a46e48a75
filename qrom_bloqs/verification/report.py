"""What `verify` returns and raises."""

import attrs


class VerificationError(AssertionError):
    """A circuit does not do what its bloq says.

    Attributes:
        address: The first bad address, a tuple for several axes. None if no address is to blame.
    """

    def __init__(self, message: str, address: object = None) -> None:
        super().__init__(message)
        self.address = address


@attrs.frozen(repr=False)
class Report:
    """What `verify` checked.

    Attributes:
        name: The bloq's name.
        num_entries: The entries in the table.
        num_checked: How many of their addresses were run.
        num_past_end: How many addresses past the table's end were run.
        trials: The runs of each address.
        toffolis: The Toffolis met, which are those of the call graph.
        num_qubits: The circuit's width.
        notes: Anything else that was covered or left out.
        cliffords: The Cliffords met, where the call graph has only a bound, as for `PairedQROM`.
    """

    name: str
    num_entries: int
    num_checked: int
    num_past_end: int
    trials: int
    toffolis: int
    num_qubits: int
    notes: tuple[str, ...] = ()
    cliffords: int | None = None

    @property
    def sampled(self) -> bool:
        return self.num_checked < self.num_entries

    @property
    def _which(self) -> str:
        return f"{self.num_checked:,} sampled of" if self.sampled else "all"

    def _coverage(self) -> list[str]:
        past_end = f" and {self.num_past_end:,} past the end" if self.num_past_end else ""
        return [
            f"{self.name} is right at {self._which} {self.num_entries:,} addresses{past_end}, "
            f"in {self.trials} random trials each."
        ]

    def _findings(self) -> list[str]:
        return ["Checked: the word, the phase, and the return of every dirty and clean qubit."]

    def __repr__(self) -> str:
        lines = [
            *self._coverage(),
            *self._findings(),
            f"Met {self.toffolis:,} Toffolis, as in the call graph, on {self.num_qubits:,} qubits.",
        ]
        return "\n".join([*lines, *self.notes])


@attrs.frozen(repr=False, kw_only=True)
class SparseReport(Report):
    """What `verify` checked of a sparse table, whose entries are its keys.

    Attributes:
        others: Each kind of other address that was run, and how many.
        is_partial: Whether any word is right at those.
    """

    others: tuple[tuple[str, int], ...]
    is_partial: bool

    def _coverage(self) -> list[str]:
        lines = [
            f"{self.name} is right at {self._which} {self.num_entries:,} keys, "
            f"in {self.trials} random trials each."
        ]
        if self.others:
            expected = "any word will do" if self.is_partial else "the word is 0"
            kinds = ", ".join(f"{count:,} {kind}" for kind, count in self.others)
            lines.append(f"And at addresses where {expected}: {kinds}.")
        return lines
