"""The search for a solution. docs/design/solved.md has the method and its sources."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import attrs

from qrom_bloqs.draws import Draws
from qrom_bloqs.lookups.solved.parities import (
    Product,
    Span,
    columns,
    fewest_products,
    mask_of,
    parity,
)
from qrom_bloqs.lookups.solved.solution import Solution, Step
from qrom_bloqs.tables.bits import ones

T = TypeVar("T")

FACTOR_WEIGHT = 4
"""The qubits in a random factor. More would cost CNOTs, and save no Toffoli."""

HELPER_DRAWS = 8
"""A random helper is the one of this many that gives the most new products."""


def luck(num_keys: int) -> int:
    """How many more equations than unknowns are worth 2^luck draws. Large draws are slow."""
    return max(2, min(8, 14 - (num_keys - 1).bit_length()))


@attrs.frozen(eq=False)
class Solver:
    """Finds circuits that load each key's word. Searches with other budgets share their steps.

    Attributes:
        keys: Distinct addresses.
        words: The word of each.
        address_bits: The width of the keys.
        word_bits: The width of the words.
        fresh: Whether the target starts at 0, so that it can be read and can house helpers.
        is_controlled: Whether to load 0 if a control is off.
    """

    keys: Sequence[int]
    words: Sequence[int]
    address_bits: int
    word_bits: int
    fresh: bool
    is_controlled: bool = False
    _memories: tuple[dict, dict] = attrs.field(factory=lambda: ({}, {}), init=False, repr=False)

    @cached_property
    def vectors(self) -> list[int]:
        """The value at each key of the constant 1, each address bit and each bit of the word."""
        address, word = columns(self.keys, self.address_bits), columns(self.words, self.word_bits)
        return [(1 << len(self.keys)) - 1, *address, *word]

    @cached_property
    def independent(self) -> list[int]:
        """The target qubits that are no free parity of earlier qubits. Each takes a product."""
        span, first = Span.empty(len(self.keys)), 1 + self.address_bits
        for vector in self.vectors[: 1 if self.is_controlled else first]:
            span.add(vector)
        return [q for q, v in enumerate(self.vectors[first:], first) if span.add(v) is None]

    def solve(self, num_clean: int) -> Solution | None:
        """A circuit whose helpers take at most so many clean qubits, or None if it finds none."""
        search = _Search(self, num_clean, self._memories[0])
        if not search.finish():
            search = _Search(self, num_clean, self._memories[1])
            if not (search.hold_enough() and search.finish()):
                return None
        mix = tuple(pair for pair in [*search.add_earlier, *reversed(search.add_later)] if pair[1])
        sizes = self.address_bits, self.word_bits
        return Solution(*sizes, tuple(search.steps), mix, self.fresh, self.is_controlled)


class _Sum(NamedTuple):
    """A parity with a missing bit of the word in it, and products that add up to it."""

    linear: int
    products: list[Product]


class _Search:
    """The state between two steps.

    A qubit's *vector* has its value at each key. The *pool* has the vectors that can be read.

    Attributes:
        missing: The bits of the word that no step has solved for, by their target qubits.
        spare: Those that are parities of others. They come last, to house helpers until then.
        steps: The steps so far.
        add_earlier: For each target qubit, the earlier ones that its step loaded into it too.
        add_later: For each, the bits of the word that its step loaded beside its own.
    """

    def __init__(self, solver: Solver, num_clean: int, memory: dict[tuple, Any]) -> None:
        first = 1 + solver.address_bits
        self.spare = dict(enumerate(solver.vectors[first:], first))
        self.missing = {qubit: self.spare.pop(qubit) for qubit in solver.independent}
        self.steps: list[Step] = []
        self.add_earlier: list[tuple[int, int]] = []
        self.add_later: list[tuple[int, int]] = []
        self._size, self._num_clean, self._memory = len(solver.keys), num_clean, memory
        self._fresh, self._is_controlled = solver.fresh, solver.is_controlled
        self._width = 1 + solver.address_bits + solver.word_bits
        self._held: list[int] = []
        self._unreadable: dict[int, int] = {}

        # At the keys, the constant 1 and the control have the same vector.
        span, given = Span.empty(self._size), solver.vectors[:first]
        self._pool = {qubit: v for qubit, v in enumerate(given) if span.add(v) is None}
        # The address is not 0 when the control is off, so it may be in only one factor of two.
        self._ungated = mask_of(self._pool) ^ 1 if self._is_controlled else 0

    def finish(self) -> bool:
        """Add the step of every target qubit, if there is room."""
        return all(self._solve_one() for _ in range(len(self.missing) + len(self.spare)))

    def hold_enough(self) -> bool:
        """Start with helpers whose products reach the whole word, if there is room.

        Otherwise the first sums may fill the room with products of too low a degree for the last.
        """
        span = Span.empty(self._size)
        for qubit in ones(mask_of(self._pool) ^ self._ungated):
            _add_products(span, self._pool[qubit], self._pool, self._width, wanted=0)
        while any(span.copy().add(vector) is None for vector in self.missing.values()):
            if self._room < 1:
                return False
            _, span, product = self._once(self._find_helper, span)
            self._hold(product)
        return True

    def _solve_one(self) -> bool:
        """Add the step of one target qubit, and the helpers that it needs, if there is room."""
        if not self.missing:
            self.missing = dict([self.spare.popitem()])
        guest = None
        if self._room < 0:
            del self._pool[guest := self._held.pop()]
        found = self._once(self._find_sum)
        while isinstance(found, Span):
            if self._room < 1:
                return False
            has_sum, span, product = self._once(self._find_helper, found)
            self._hold(product)
            found = self._once(self._find_sum) if has_sum else span
        self._add_step(found, guest)
        return True

    @property
    def _room(self) -> int:
        """How many more helpers fit, beside the target qubit that is filled next."""
        empty = len(self.missing) + len(self.spare) - 1
        return self._num_clean + self._fresh * empty - len(self._held)

    @property
    def _readable(self) -> dict[int, int]:
        """The qubits that a factor may have. A constant in it would only add a parity."""
        return {qubit: v for qubit, v in self._pool.items() if qubit or self._is_controlled}

    def _once(self, find: Callable[..., T], *args: object) -> T:
        """The draws depend on the state alone, so any search that comes here gets one result."""
        state = find.__name__, len(self._held), *self.steps
        if state not in self._memory:
            self._memory[state] = find(Draws(len(self.steps)), *args)
        return self._memory[state]

    def _find_sum(self, draws: Draws) -> _Sum | Span:
        """A sum of few products, or if there is none, the span of all products.

        Each random factor f adds the products of f and each qubit to the span, until a sum is 0.
        A tag is the parity, and above it the other factor of each f.
        """
        span, missing = Span.empty(self._size), mask_of(self.missing)
        for qubit, vector in (self._pool | self._unreadable | self.missing).items():
            tag = None if self._ungated >> qubit & 1 else span.add(vector, 1 << qubit)
            if tag and tag & missing:
                return _Sum(tag, [])

        firsts: list[int] = []
        others, near = self._readable, luck(self._size)
        unused, draws_left = mask_of(others) & ~self._ungated, 2 << near
        while unused:
            shift, tried = self._width * (len(firsts) + 1), []
            for _ in range(max(min(1 << near, draws_left), 1)):
                trial, f = span.copy(), _random_parity(draws, unused)
                if tag := _add_products(trial, parity(f, others), others, shift, missing):
                    starts = range(0, shift + 1, self._width)
                    linear, *seconds = (tag >> start & (1 << self._width) - 1 for start in starts)
                    return _Sum(linear, list(zip([*firsts, f], seconds, strict=True)))
                tried.append((trial, f))
                if self._size - tried[0][0].rank > near:
                    break
            span, f = max(tried, key=lambda pair: pair[0].rank)
            firsts.append(f)
            draws_left -= len(tried)
            unused ^= 1 << f.bit_length() - 1  # So no later f is a sum of earlier ones.
        return span

    def _find_helper(self, draws: Draws, span: Span) -> tuple[bool, Span, Product]:
        """Whether all products have a sum with one more helper, their span, and that helper."""
        others, missing, tried = self._readable, mask_of(self.missing), []
        for _ in range(HELPER_DRAWS):
            f = _random_parity(draws, mask_of(others) & ~self._ungated)
            g = _random_parity(draws, mask_of(others) ^ 1 << f.bit_length() - 1)
            trial, vector = span.copy(), parity(f, others) & parity(g, others)
            tag = _add_products(trial, vector, others, self._width, missing)
            tried.append((bool(tag), trial, (f, g)))
        return max(tried, key=lambda one: (one[0], one[1].rank))

    def _add_step(self, found: _Sum, guest: int | None) -> None:
        bits, earlier = (found.linear & mask_of(q) for q in (self.missing, self._unreadable))
        linear, products = found.linear ^ bits ^ earlier, list(found.products)
        fewer, more = fewest_products(products, self._ungated)
        if len(fewer) < len(products):  # Only then, for their factors take more CNOTs.
            products, linear = fewer, linear ^ more
        qubit, vector = bits.bit_length() - 1, parity(bits, self.missing)
        del self.missing[qubit]
        if products or linear & mask_of(self._held):
            (self._pool if self._fresh else self._unreadable)[qubit] = vector
        # A fresh target qubit joins the pool in place of the last product.
        while self.missing and self._room > 0 and len(products) > self._fresh:
            linear |= 1 << self._hold(products.pop())
        constant = bool(linear & 1) and not self._is_controlled
        self.steps.append(Step(qubit, tuple(products), linear ^ constant, constant, guest))
        self.add_earlier.append((qubit, earlier))
        self.add_later.append((qubit, bits ^ 1 << qubit))

    def _hold(self, product: Product) -> int:
        qubit, self._width = self._width, self._width + 1
        self._pool[qubit] = parity(product[0], self._pool) & parity(product[1], self._pool)
        self._held.append(qubit)
        self.steps.append(Step(qubit, (product,)))
        return qubit


def _random_parity(draws: Draws, qubits: int) -> int:
    """A parity of a few of the qubits, but not the empty one."""
    choices = list(ones(qubits))
    if len(choices) <= 2 * FACTOR_WEIGHT:
        return mask_of(choices[i] for i in ones(1 + draws.below((1 << len(choices)) - 1)))
    return mask_of(choices.pop(draws.below(len(choices))) for _ in range(FACTOR_WEIGHT))


def _add_products(span: Span, vector: int, others: dict[int, int], shift: int, wanted: int) -> int:
    """Add the product of a vector and each other, until a sum is 0 whose tag has a wanted bit.

    Returns that tag, or 0.
    """
    for qubit, other in others.items():
        tag = span.add(vector & other, 1 << shift + qubit)
        if tag and tag & wanted:
            return tag
    return 0
