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
    """

    name: str
    num_entries: int
    num_checked: int
    num_past_end: int
    trials: int
    toffolis: int
    num_qubits: int
    notes: tuple[str, ...] = ()

    @property
    def sampled(self) -> bool:
        return self.num_checked < self.num_entries

    def __repr__(self) -> str:
        which = f"{self.num_checked:,} sampled of" if self.sampled else "all"
        past_end = f" and {self.num_past_end:,} past the end" if self.num_past_end else ""
        lines = [
            f"{self.name} is right at {which} {self.num_entries:,} addresses{past_end}, "
            f"in {self.trials} random trials each.",
            "Checked: the word, the phase, and the return of every dirty and clean qubit.",
            f"Met {self.toffolis:,} Toffolis, as in the call graph, on {self.num_qubits:,} qubits.",
        ]
        return "\n".join([*lines, *self.notes])
