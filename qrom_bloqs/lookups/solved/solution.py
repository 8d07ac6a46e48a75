"""A solved circuit, as algebra: what each qubit is given, in order."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from qrom_bloqs.lookups.solved.parities import Product, columns, mask_of, parity
from qrom_bloqs.tables.bits import ones


class Step(NamedTuple):
    """What one qubit is given: the sum of some products, a parity and a constant.

    A helper is given one product and nothing else. A target qubit may have housed the helper
    `guest` until its own step, and that helper is then erased first.
    """

    qubit: int
    products: tuple[Product, ...]
    linear: int = 0
    constant: bool = False
    guest: int | None = None


@attrs.frozen(cache_hash=True, repr=False)
class Solution:
    """A circuit that gives each key's word, and some fixed word at every other address.

    Qubit 0 is the control, which may be absent. Then come the address and the target, each most
    significant first, and then the helpers.

    Attributes:
        address_bits: The width of the keys.
        word_bits: The width of the words.
        steps: One for each helper and each target qubit. They leave parities of the word there.
        mix: Pairs of a target qubit and a parity to add to it, which turn those into the word.
        fresh: Whether the target must start at 0.
        is_controlled: Whether it reads the control. The targets are given 0 if that is off.
    """

    address_bits: int
    word_bits: int
    steps: tuple[Step, ...]
    mix: tuple[tuple[int, int], ...]
    fresh: bool
    is_controlled: bool

    @property
    def targets(self) -> range:
        return range(1 + self.address_bits, 1 + self.address_bits + self.word_bits)

    @cached_property
    def helpers(self) -> dict[int, Product]:
        """The product that each helper holds."""
        return {s.qubit: s.products[0] for s in self.steps if s.qubit not in self.targets}

    @cached_property
    def hosts(self) -> dict[int, int]:
        """The target qubit that houses each guest."""
        return {step.guest: step.qubit for step in self.steps if step.guest is not None}

    @cached_property
    def clean_helpers(self) -> list[int]:
        """The helpers that have clean qubits of their own, and outlast the steps."""
        return [helper for helper in self.helpers if helper not in self.hosts]

    @cached_property
    def num_toffolis(self) -> int:
        return sum(len(step.products) for step in self.steps)

    @cached_property
    def controlled(self) -> "Solution":
        """The same words at every address, under a control.

        It adds at most one Toffoli and one helper for each address bit. A solution that was sought
        with a control needs fewer.
        """
        if self.is_controlled:
            return self
        ways = [self._gate_address(), *([] if self.fresh else [self._gate_word()])]
        fitting = (way for way in ways if len(way.helpers) <= len(self.helpers) + self.address_bits)
        return min(fitting, key=lambda way: (way.num_toffolis, len(way.helpers)))

    def _gate_address(self) -> "Solution":
        """New helpers hold the AND of the control and each address bit, and are read for it."""
        address, shift = (1 << self.targets.start) - 2, self.targets.stop + len(self.helpers) - 1
        read = 0

        def gated(mask: int) -> int:
            nonlocal read
            read |= mask & address
            return mask & ~address | (mask & address) << shift

        steps = [
            step._replace(
                products=tuple((gated(f), gated(g)) for f, g in step.products),
                linear=gated(step.linear) | step.constant,
                constant=False,
            )
            for step in self.steps
        ]
        gates = [Step(qubit + shift, ((1, 1 << qubit),)) for qubit in ones(read)]
        return attrs.evolve(self, steps=(*gates, *steps), is_controlled=True)

    def _gate_word(self) -> "Solution":
        """Every product gets a helper, and each target is given the control times its parity."""
        steps, unused = [], itertools.count(self.targets.stop + len(self.helpers))
        for step in self.steps:
            if step.qubit in self.helpers:
                steps.append(step)
                continue
            held = [Step(next(unused), (product,)) for product in step.products]
            value = step.linear | mask_of(helper.qubit for helper in held)
            steps += [*held, Step(step.qubit, ((1, value),) if value else (), int(step.constant))]
        return attrs.evolve(self, steps=tuple(steps), is_controlled=True)

    def words_at(self, keys: Sequence[int]) -> list[int]:
        """The words that it loads at any addresses, with the control on."""
        everywhere = (1 << len(keys)) - 1
        values = dict(enumerate([everywhere, *columns(keys, self.address_bits)]))
        for step in self.steps:
            value = parity(step.linear, values) ^ everywhere * step.constant
            for f, g in step.products:
                value ^= parity(f, values) & parity(g, values)
            values[step.qubit] = value
        for qubit, others in self.mix:
            values[qubit] ^= parity(others, values)
        return columns([values[qubit] for qubit in reversed(self.targets)], len(keys))[::-1]

    def __repr__(self) -> str:
        return f"Solution({self.num_toffolis} products, {len(self.helpers)} helpers)"
