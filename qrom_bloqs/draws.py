"""Random numbers for searches, the same on any machine and in any version of Python or numpy."""

import hashlib
import itertools


class Draws:
    """A seeded stream of random whole numbers.

    Draw i is the SHAKE128 digest of the text "seed:i", which FIPS 202 fixes for good. Neither
    `random` nor numpy promises that much, and a planner must find the same circuit everywhere.
    """

    def __init__(self, seed: int = 0) -> None:
        self._texts = (b"%d:%d" % (seed, i) for i in itertools.count())

    def bits(self, n: int) -> int:
        """A number of `n` random bits."""
        if n < 0:
            raise ValueError(f"Cannot draw {n} bits.")
        digest = hashlib.shake_128(next(self._texts)).digest((n + 7) // 8)
        return int.from_bytes(digest, "little") & (1 << n) - 1

    def below(self, n: int) -> int:
        """One of 0 to `n` − 1, each as likely as any other."""
        if n < 1:
            raise ValueError(f"Cannot draw a number from 0 up that is below {n}.")
        while (number := self.bits((n - 1).bit_length())) >= n:
            pass
        return number
