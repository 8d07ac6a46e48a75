"""Every limit above which this package refuses a size.

Each is checked before the work that it guards, so a huge request gets a quick error.
"""

import itertools
from collections.abc import Iterable, Sized
from decimal import Decimal
from typing import NamedTuple, TypeVar

from qrom_bloqs.errors import LimitError

T = TypeVar("T")


class Limit(NamedTuple):
    """The `most` there may be of some `unit`, and what to do if you need more."""

    most: int
    unit: str
    advice: str = ""

    def check(self, size: T, name: str) -> T:
        """The argument `name` as it is, unless it is a number above the limit."""
        if isinstance(size, int) and size > self.most:
            raise self.error(f"{name}={spelled(size)}")
        return size

    def require(self, size: int, subject: str, advice: str = "") -> None:
        """Refuse a size that is no argument of its own. `subject` says where it comes from."""
        if size > self.most:
            raise self.error(f"{subject}, which", advice)

    def listed(self, values: Iterable[T], name: str) -> tuple[T, ...]:
        """The values of a collection, or of an iterator that might never end."""
        if isinstance(values, Sized):
            LISTED.require(len(values), f"{name} has {len(values):,} values")
            return tuple(values)
        first = tuple(itertools.islice(values, self.most + 1))
        self.require(len(first), f"{name} yields {len(first):,} values or more")
        return first

    def error(self, subject: str, advice: str = "") -> LimitError:
        sentences = f"{subject} is above the limit of {self}.", self.advice, advice.strip()
        return LimitError(" ".join(filter(None, sentences)))

    def __str__(self) -> str:
        return f"{spelled(self.most)} {self.unit}"


def spelled(number: int) -> str:
    """A number in few characters, however large it is."""
    if number > 10**9 and number.bit_count() == 1:
        return f"2^{number.bit_length() - 1}"
    if number.bit_length() > 10_000:  # Python refuses to write these in decimal.
        return f"about 2^{number.bit_length() - 1}"
    return f"{number:,}" if number < 10**20 else f"{Decimal(number).normalize():g}"


DATA = Limit(2**36, "bits of data", "build_from_bitsize needs no data.")
WORD = Limit(10**8, "bits in a word with data")
REGISTER = Limit(10**7, "qubits in a register")
HASHED_KEY = Limit(2**16, "bits in a key that is hashed")
ANGLE = Limit(10**5, "bits in an angle's word")
LISTED = Limit(10**7, "parts that are each made on their own", "Use a symbol.")
YIELDED = Limit(10**5, "values from an iterator", "If it ends, pass it as a list.")
SEARCHED = Limit(10**100, "entries in a search", "A named class takes more, given its block_size.")
PLANNED_LEVELS = Limit(2**64, "amplitudes, angles or terms", "Use a symbol.")
SPELLED_OUT = Limit(2**24, "entries of a mapping that is written out as an array")
GATES = Limit(5_000_000, "gates", "Its counts still work, and with data so does verify.")


def require_few_gates(bloq: object, num_gates: int, advice: str = "") -> None:
    """Refuse to hold a circuit of so many gates in memory."""
    subject = f"{bloq} is too large to write out: it needs some {num_gates:,} gates or more"
    GATES.require(num_gates, subject, advice)


def require_little_data(count: int, bitsize: int, name: str) -> None:
    words = "entries" if bitsize == 1 else f"words of {bitsize:,} bits"
    DATA.require(count * bitsize, f"{name} has {count:,} {words}")
