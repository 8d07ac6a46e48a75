"""Sweep and Settle: the stages of a clean lookup that hold its data.

docs/design/clean.md derives them.

Every field of `Bits` has a row for each flag. So each of its columns is a function of the address's
column, as the flags whose parity it is.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np
from qualtran import Bloq, Signature

from qrom_bloqs.gates.kinds import Gate, Kind, Wires, fan_out, negate, pauli_kind, tally
from qrom_bloqs.sizes import Size
from qrom_bloqs.stages.held import GridStage
from qrom_bloqs.stages.loading import Loading
from qrom_bloqs.stages.products import values_of
from qrom_bloqs.stages.walks import Counts, one_hot_counts, one_hot_walk
from qrom_bloqs.tables import Bits

_ALL = "control", "selection", "target", "quotient", "remainder", "flags", "rails"


class _Functions:
    """One field of a stage's terms, as gates between the flags and another qubit."""

    def __init__(self, terms: Sequence[tuple], name: str, flags: list[int | None]) -> None:
        self._flags = np.array(flags, object)
        fields = ((conditions, getattr(stage, name)) for conditions, stage in terms)
        self._terms = [(c, bits.array().T.copy().view(bool)) for c, bits in fields if bits]

    def parities(self, i: int) -> Iterator[tuple[tuple[int, ...], list]]:
        return ((conditions, self._flags[rows[i]].tolist()) for conditions, rows in self._terms)

    def add_to(self, qubit: int, i: int) -> Iterator[Gate]:
        """XOR function i into a qubit."""
        target = (qubit,)
        for conditions, flags in self.parities(i):
            if flags and flags[0] is None:
                yield Gate(Kind.X, (), target, conditions)
            yield from (Gate(Kind.CNOT, (f,), target, conditions) for f in flags if f is not None)

    def times(self, qubit: int, i: int) -> Iterator[Gate]:
        """The sign of a qubit times function i."""
        for conditions, flags in self.parities(i):
            if flags and flags[0] is None:
                yield Gate(Kind.Z, (), (qubit,), conditions)
                flags = flags[1:]
            if flags:
                yield Gate(Kind.CZ, (qubit,), tuple(flags), conditions)


@attrs.frozen
class _FlagStage(GridStage, Loading):
    is_own_inverse = True

    @cached_property
    def signature(self) -> Signature:
        return self._signature(*_ALL)

    def _groups(self, wires: Wires) -> list[list[int]]:
        """The rails: first carriers, their riders, second carriers, and those left over."""
        rails, r = self._rails(wires)[0], self.grid.num_riders
        return [rails[:r], rails[r : 2 * r], rails[2 * r : 3 * r], rails[3 * r :]]

    def _load_counts(self, pauli: Kind, *fields: Bits | None) -> Counts:
        counts: Counts = []
        for bits in filter(None, fields):
            bare = 0 if self.grid.is_controlled else bits.count_first_row()
            counts += [(pauli, bare), (pauli_kind(pauli, True), bits.count() - bare)]
        return counts


@attrs.frozen
class Sweep(_FlagStage):
    """Iterate over a clean lookup's pairs of rows, and apply three table cells with each Toffoli.

    At each pair, a carrier a takes the product (a + g₁)(ρ + p + g₂)(q + g₃).

    Attributes:
        first: How g₁ changes before each gate, and after the last.
        second: The same for g₂.
        third: g₃ of each gate.
        rows: What each row's flag is multiplied by.
    """

    first: Bits | None = None
    second: Bits | None = None
    third: Bits | None = None
    rows: Bits | None = None

    address_part = "row"

    @property
    def degrees(self) -> dict[str, int]:
        return {"first": 1, "second": 1, "third": 1, "rows": 2 if self.grid.num_riders else 1}

    @property
    def num_clean(self) -> Size:
        return self.grid.sweep_ancillas

    def gates_of(
        self, terms: Sequence[tuple[tuple[int, ...], Self]], wires: Wires, ancillas: list[int]
    ) -> Iterator[Gate]:
        grid, flags = self.grid, self._flags(wires)[0]
        first, second, third, rows = (_Functions(terms, name, flags) for name in self.degrees)
        firsts, riders, seconds, left_over = self._groups(wires)
        r, *pair_bits = grid.wires(wires)[1]
        q = ancillas[len(pair_bits) - 1] if grid.has_walk else r
        scratch = ancillas[len(pair_bits) :]
        indices = iter(range(grid.num_pairs * (grid.num_rails - grid.num_riders)))

        def serve(
            carriers: list[int], riders: list[int], with_p: bool, flag: int | None
        ) -> Iterator:
            if not carriers:
                return
            one, two, product = scratch
            p = [*fan_out(Kind.X, q, [two]), *fan_out(Kind.X, flag, [two])] if with_p else []
            yield from p
            for j, (carrier, i) in enumerate(zip(carriers, indices, strict=False)):
                rails = fan_out(Kind.X, carrier, [one])
                rails += fan_out(Kind.X, riders[j], [two]) if riders else []
                yield from (*first.add_to(one, i), *second.add_to(two, i), *rails)
                yield Gate(Kind.AND, (one, two), (product,))
                yield from (Gate(Kind.CZ, (product,), (q,)), *third.times(product, i))
                yield Gate(Kind.ERASE, (one, two), (product,))
                yield from rails
            yield from p

        def leaf(pair: int, flag: int | None) -> Iterator[Gate]:
            if pair == grid.num_pairs:
                return
            other_row = fan_out(Kind.X, flag, [q])
            yield from [] if flag is None else [Gate(Kind.AND, (flag, r), (q,))]
            yield from rows.times(q, 2 * pair + 1)
            yield from serve(seconds, riders, pair > 0, flag)
            yield from other_row
            yield from rows.times(q, 2 * pair)
            yield from serve(firsts, riders, pair > 0, flag)
            yield from serve(left_over, [], True, flag)
            yield from other_row if flag is None else [Gate(Kind.ERASE_NOT, (flag, r), (q,))]

        pairs = values_of(grid.pair_shape).tolist()
        yield from one_hot_walk(pairs, pair_bits, None, ancillas, leaf, exact=False)
        if scratch:
            yield from (*first.add_to(scratch[0], -1), *second.add_to(scratch[1], -1))

    def gate_counts(self) -> dict[Bloq, Size]:
        grid = self.grid
        pairs, riders, rails = grid.num_pairs, grid.num_riders, grid.num_rails
        products = pairs * (rails - riders)
        with_p = 2 * (pairs - 1) * int(riders != 0) + pairs * int(rails != 3 * riders)
        if grid.has_walk:
            walk = one_hot_counts(grid.num_leaves - 2, flips=1)
            walk += [(Kind.AND, pairs), (Kind.ERASE_NOT, pairs), (Kind.CNOT, pairs + 2 * with_p)]
        else:
            walk = [(Kind.X, 2 + 2 * with_p)]
        return tally(
            *walk,
            *((kind, products) for kind in (Kind.AND, Kind.CZ, Kind.ERASE)),
            (Kind.CNOT, 2 * (products + 2 * pairs * riders + with_p)),
            *self._load_counts(Kind.X, self.first, self.second),
            *self._load_counts(Kind.Z, self.third, self.rows),
        )


@attrs.frozen
class Settle(_FlagStage):
    """Apply what needs no row, and cancel what Sweep's products left over.

    Attributes:
        rails: What each rail is multiplied by.
        signs: One column, for a sign that depends on the address's column alone.
    """

    rails: Bits | None = None
    signs: Bits | None = None

    @property
    def degrees(self) -> dict[str, int]:
        return {"rails": 2, "signs": 3 if self.grid.num_riders else 1}

    @property
    def num_clean(self) -> Size:
        return int(self.grid.num_riders != 0 or not len(self.signature))

    def gates_of(
        self, terms: Sequence[tuple[tuple[int, ...], Self]], wires: Wires, ancillas: list[int]
    ) -> Iterator[Gate]:
        flags, groups = self._flags(wires)[0], self._groups(wires)
        rails, signs = (_Functions(terms, name, flags) for name in self.degrees)
        for i, rail in enumerate(rail for group in groups for rail in group):
            yield from rails.times(rail, i)
        any_qubit = [*(wire for r in self.signature for wire in wires[r.name]), *ancillas][0]
        for conditions, marked in signs.parities(0):
            gates = negate(None, any_qubit) if marked and marked[0] is None else []
            gates += fan_out(Kind.Z, None, (flag for flag in marked if flag is not None))
            yield from (gate._replace(conditions=conditions) for gate in gates)
        for first, rider, second in zip(*groups[:3], strict=True):
            yield from self._uncouple(first, rider, second, self.grid.wires(wires)[1][0], *ancillas)

    @staticmethod
    def _uncouple(first: int, rider: int, second: int, r: int, product: int) -> list[Gate]:
        """The terms aρq of a rider's two carriers sum to ρ·a₁ + ρ·r·(a₁ + a₂)."""
        return [
            Gate(Kind.CZ, (rider,), (first,)),
            Gate(Kind.AND, (rider, r), (product,)),
            Gate(Kind.CZ, (product,), (first, second)),
            Gate(Kind.ERASE, (rider, r), (product,)),
        ]

    def gate_counts(self) -> dict[Bloq, Size]:
        riders, signs = self.grid.num_riders, self.signs or Bits(0, 0)
        bare = 0 if self.grid.is_controlled else signs.count_first_row()
        return tally(
            *self._load_counts(Kind.Z, self.rails),
            (Kind.Z, signs.count() + bare),
            (Kind.X, 2 * bare),
            (Kind.AND, riders),
            (Kind.ERASE, riders),
            (Kind.CZ, 3 * riders),
        )
