"""A lookup that pays only for the terms of its table's Möbius transform."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import attrs
import numpy as np
from qualtran import Bloq, Signature, bloq_example

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.figure import Figure
from qrom_bloqs.core.planned import PlannedLookup
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, pauli_kind, tally
from qrom_bloqs.lookups.unlookup.ways import plan_measured
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.base import ControllableStage
from qrom_bloqs.stages.layout import Layout, address_wires
from qrom_bloqs.stages.products import bitsize_of, moebius, values_of
from qrom_bloqs.tables import Bits, Table


@attrs.frozen(kw_only=True)
class Terms(ControllableStage):
    """Visit a tree of products of address bits, and XOR a word under each.

    Attributes:
        products: Each product, as the set bits of a number, with its parent, which lacks one of
            them. The first is the empty product.
        words: A row for each product.
    """

    products: tuple[tuple[int, int], ...] = attrs.field(repr=False)
    words: Bits

    address_part = "x"
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        return self._signature()

    @property
    def num_toffolis(self) -> int:
        return sum(product.bit_count() > self._free_root for product, _ in self.products)

    @property
    def num_clean(self) -> int:
        return max(max(product.bit_count() for product, _ in self.products) - self._free_root, 0)

    def gates(self, wires: Wires, ancillas: list[int]) -> Iterator[Gate]:
        address, rows = address_wires(self.layout.table, wires), self.words.array().view(bool)
        word, children = np.array(self.layout.target_wires(wires)), defaultdict(list)
        for row, (product, parent) in enumerate(self.products[1:], 1):
            children[parent].append((row, product))

        def visit(row: int, product: int, flag: int | None, depth: int) -> Iterator[Gate]:
            yield from fan_out(Kind.X, flag, word[rows[row]].tolist())
            for child in children[product]:
                bit = address[(child[1] ^ product).bit_length() - 1]
                if flag is None:
                    yield from visit(*child, bit, depth)
                else:
                    yield Gate(Kind.AND, (flag, bit), (ancillas[depth],))
                    yield from visit(*child, ancillas[depth], depth + 1)
                    yield Gate(Kind.ERASE, (flag, bit), (ancillas[depth],))

        return visit(0, 0, self._root(wires), 0)

    def gate_counts(self) -> dict[Bloq, Size]:
        constant = self.words.count_first_row()
        return tally(
            (Kind.AND, self.num_toffolis),
            (Kind.ERASE, self.num_toffolis),
            (pauli_kind(Kind.X, self.is_controlled), constant),
            (Kind.CNOT, self.words.count() - constant),
        )


@attrs.frozen(kw_only=True)
class PolynomialQROM(PlannedLookup):
    """What `best_qrom` returns where the word is a short sum of products of address bits."""

    terms: Terms = attrs.field(repr=False)

    @property
    def num_dirty(self) -> Size:
        return 0

    def figure(self) -> Figure:
        return [attrs.evolve(self.terms, is_controlled=self.is_controlled)]

    def erasures(
        self, dirty_budget: int, clean_budget: int | None, every_address: bool
    ) -> list[Erasure]:
        """With no clean budget, the ancillas of its products can be a phase lookup's workspace."""
        if clean_budget is None:
            with suppress(BudgetError):
                own = self.stage_ancillas + self._planned_joins
                return [plan_measured(self, dirty_budget, own, every_address)]
        return []


def polynomial_lookup(table: Table, num_controls: Size, to_beat: float) -> PolynomialQROM | None:
    """The lookup of a table's terms, if they are so few that it takes fewer Toffolis."""
    most = min(to_beat + bitsize_of(table.shape), table.num_entries - 1)
    if (terms := _few_terms(table, most)) is None:
        return None
    values, rows = terms
    products = _tree(values)
    words = np.zeros((len(products), rows.shape[1]), np.uint8)
    words[np.searchsorted([product for product, _ in products], values)] = rows
    bits = Bits(len(products), table.word_size, words.tobytes())
    stage = Terms(layout=Layout(table, 1), products=products, words=bits)
    lookup = PolynomialQROM(table=table, block_size=1, num_controls=num_controls, terms=stage)
    return lookup if lookup.stage_toffolis < to_beat else None


def _few_terms(table: Table, most: float) -> tuple[list[int], np.ndarray] | None:
    """The products and packed words of the terms, or None if there are more than `most`.

    The terms of a corner of the table are terms of the whole, so most tables fail on a small one.
    """
    rows = table.words.packed_rows().reshape(*table.shape, -1)
    size = int(1.1 * most / (1 - 0.5**table.word_size)) + 64  # Enough for random words.
    while True:
        shape = _corner(table.shape, size)
        corner = Bits(math.prod(shape), table.word_size, rows[tuple(map(slice, shape))].tobytes())
        terms = moebius(shape, corner).packed_rows()
        if np.count_nonzero(is_term := terms.any(axis=1)) > most:
            return None
        if shape == table.shape:
            return values_of(shape)[is_term].tolist(), terms[is_term]
        size *= 8


def _corner(shape: tuple[int, ...], size: int) -> tuple[int, ...]:
    """The shape of the first entries, of which there are about `size` or all."""
    corner = []
    for length in reversed(shape):
        corner.append(min(length, size))
        size = -(-size // corner[-1])
    return tuple(reversed(corner))


def _tree(terms: list[int]) -> tuple[tuple[int, int], ...]:
    """The terms and the products that lead to them, in order, each with its parent.

    A product takes a parent that is needed anyway, or else the one that most others could share.
    """
    levels, parents = defaultdict(set), {0: 0}
    for term in terms:
        levels[term.bit_count()].add(term)
    for degree in range(max(levels, default=0), 0, -1):
        below = levels[degree - 1]
        options = {
            p: [p ^ 1 << i for i in range(p.bit_length()) if p >> i & 1] for p in levels[degree]
        }
        votes = Counter(o for own in options.values() if below.isdisjoint(own) for o in own)
        for product, own in sorted(options.items()):
            parents[product] = max(own, key=lambda option: (option in below, votes[option]))
            below.add(parents[product])
    return tuple(sorted(parents.items()))


@bloq_example
def _polynomial_small() -> PolynomialQROM:
    lookup = polynomial_lookup(Table.from_data([[x >> 2 & x for x in range(16)]]), 0, math.inf)
    assert lookup is not None
    return lookup
