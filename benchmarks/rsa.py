"""One shot of Gidney's RSA-2048 estimate with our loaders.

python benchmarks/rsa.py

References:
    Gidney 2025, arXiv:2505.15917. The counts, prices and kinds of tables are those of its code,
    github.com/Strilanc/quantum-factor-2025-code, in `src/facto/algorithm/`.
"""

import functools
import math
import random
import time
from collections.abc import Callable
from statistics import mean
from typing import NamedTuple

import sympy
from qualtran import Bloq
from qualtran.bloqs.data_loading.qrom import QROM
from reporting import row, toffolis

from qrom_bloqs import best_qrom, verify

PUBLISHED_TOFFOLIS, EXPECTED_SHOTS = 6.5e9, 9.2
NUM_PRIMES, PRIME_BITS, KEPT_BITS = 20_871, 21, 33
MODULUS = random.Random(0).getrandbits(2048) | 1 << 2047 | 1
"""It stands in for the number to factor."""

NUM_TABLES = 20


@functools.cache
def primes() -> list[int]:
    return list(sympy.sieve.primerange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS))[-NUM_PRIMES:]


@functools.cache
def product_of_primes() -> int:
    return math.prod(primes())


def logarithms(rng: random.Random) -> list[int]:
    """How the discrete logarithm of a window's multiplier changes from one prime to the next."""
    base, i = rng.randrange(MODULUS), rng.randrange(NUM_PRIMES - 1)
    multipliers = [pow(base, x, MODULUS) for x in range(64)]

    def logs(p: int) -> list[int]:
        generator = sympy.primitive_root(p)
        return [sympy.discrete_log(p, m % p, generator) for m in multipliers]

    before, after = map(logs, primes()[i : i + 2])
    return [(new - old) % 2**32 for old, new in zip(before, after, strict=True)]


def products(rng: random.Random) -> list[int]:
    """−aˣ·y mod p, over a 3-bit window x of an exponent and one y of a factor."""
    p = rng.choice(primes())
    a, shift = pow(sympy.primitive_root(p), 8 ** rng.randrange(2, 7), p), 3 * rng.randrange(7)
    return [-pow(a, x, p) * (y << shift) % p for x in range(8) for y in range(8)]


def contributions(rng: random.Random) -> list[int]:
    """The top bits of what a 5-bit window of one prime's residue adds to the result."""
    p, total, dropped = rng.choice(primes()), product_of_primes(), 2048 - KEPT_BITS
    unit = total // p * pow(total // p, -1, p) << 5 * rng.randrange(5)
    return [-(unit * y % total % MODULUS >> dropped) % (MODULUS >> dropped) for y in range(32)]


class Lookups(NamedTuple):
    """The lookups of one size in one shot."""

    table: Callable[[random.Random], list[int]]
    entries: int
    bits: int
    count: float

    @property
    def published(self) -> int:
        """The estimate's price, which is one less than a plain walk takes."""
        return self.entries - self.entries.bit_length() - 1

    def load(self, table: list[int], clean: int) -> Bloq:
        return best_qrom(table, target_bitsizes=self.bits, clean_budget=clean, allocate_target=True)

    def in_qualtran(self, table: list[int]) -> int:
        return toffolis(QROM.build_from_data(table, target_bitsizes=(self.bits,)))


WINDOW = Lookups(products, 64, 22, 106 * NUM_PRIMES)
SHOT = [
    Lookups(logarithms, 64, 32, 214 * (NUM_PRIMES + 1)),
    WINDOW,
    Lookups(products, 64, 21, 35 * NUM_PRIMES),
    Lookups(contributions, 32, 34, 5 * NUM_PRIMES),
    Lookups(contributions, 32, 33, 2.5 * NUM_PRIMES),
]


class Price(NamedTuple):
    """The Toffolis of one lookup, and the CPU time that planning ours took."""

    qualtran: int
    published: int
    ours: int
    seconds: float


def price(lookups: Lookups, seed: int) -> Price:
    """For one verified table, on the clean qubits of a plain walk."""
    table, clean = lookups.table(random.Random(seed)), lookups.entries.bit_length() - 2
    start = time.process_time()
    loader = lookups.load(table, clean)
    seconds = time.process_time() - start
    verify(loader.adjoint(), progress=False)
    ours = verify(loader, progress=False).toffolis
    return Price(lookups.in_qualtran(table), lookups.published, ours, seconds)


def main() -> None:
    row("table", "entries × bits", "in one shot", "`QROM`", "published", "ours", "to plan one")
    published = ours = seconds = 0.0
    for lookups in SHOT:
        prices = [price(lookups, seed) for seed in range(NUM_TABLES)]
        usual = Price(*map(mean, zip(*prices, strict=True)))
        row(
            lookups.table.__name__,
            f"{lookups.entries} × {lookups.bits}",
            math.ceil(lookups.count),
            *(f"{count:.1f}".removesuffix(".0") for count in usual[:3]),
            f"{usual.seconds:.2f} s",
        )
        published += lookups.count * usual.published
        ours += lookups.count * usual.ours
        seconds += lookups.count * usual.seconds

    shot, saved = PUBLISHED_TOFFOLIS / EXPECTED_SHOTS, published - ours
    row("Toffolis", "published", "with our loaders", "saved")
    for name, before, after in (
        ("the lookups of one shot", published, ours),
        ("one shot", shot, shot - saved),
        (f"{EXPECTED_SHOTS} shots", PUBLISHED_TOFFOLIS, (shot - saved) * EXPECTED_SHOTS),
    ):
        row(name, f"{before:.2g}", f"{after:.2g}", f"{1 - after / before:.0%}")
    print("The totals substitute our counts into the published estimate. No shot was built.")
    print(f"Planning a table for every lookup of a shot would take {seconds / 86400:.0f} CPU days.")


if __name__ == "__main__":
    main()
