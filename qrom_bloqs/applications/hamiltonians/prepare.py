"""PREPARE by alias sampling, in one level or two.

References:
    Babbush et al., arXiv:1805.03662, for alias sampling, as Qualtran's bloq of that name has it.
"""

from functools import cached_property
from typing import Any

import attrs
from qualtran import Bloq, BQUInt, Register
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle

from qrom_bloqs.applications.base import Application
from qrom_bloqs.applications.hamiltonians.check_prepare import check_prepare
from qrom_bloqs.applications.hamiltonians.stages import CompareCoin, Superpose, SwapUnlessLess
from qrom_bloqs.core.lookup import WordLookup
from qrom_bloqs.gates.kinds import Wires
from qrom_bloqs.sizes import Size, largest
from qrom_bloqs.stages.base import made, register
from qrom_bloqs.stages.rewired import Narrowed, Rewired
from qrom_bloqs.verification import Report, VerifyRequest


@attrs.frozen
class AliasLevel:
    """Load `keep` and `alt`, and swap the slot with `alt` unless the coin is below `keep`.

    Attributes:
        start: The bits of the index before its slot. They and the slot address its table.
        slot_bits: k.
        coin_bits: μ.
        loader: Loads `keep` and then `alt`, and as its adjoint erases them.
        suffix: What tells its registers from those of the other level.
    """

    start: Size
    slot_bits: Size
    coin_bits: Size
    loader: WordLookup = attrs.field(repr=False)
    suffix: str = ""

    @property
    def coin(self) -> Register:
        return self._register("coin", self.coin_bits)

    @property
    def workspace(self) -> list[Register]:
        sizes = {"keep": self.coin_bits, "alt": self.slot_bits, "less": 1}
        return [self._register(*pair) for pair in sizes.items()]

    def stages(self, selection: Register, is_controlled: bool) -> list[Bloq]:
        (keep, alt, less), control = self.workspace, register("control", int(is_controlled))
        loader, end = self.loader.as_part(len(control)), self.start + self.slot_bits
        lacking = (
            0 if loader.num_dirty == 0 else largest(0, loader.num_dirty - selection.bitsize + end)
        )

        def choose(wires: Wires) -> Wires:
            own = {name.removesuffix(self.suffix): wires[name] for name in wires}
            index = wires.get("selection", [])
            word = [*own.get("keep", ()), *own.get("alt", ())]
            return own | {
                "slot": index[self.start : end],
                "target0_": word,
                "dirty": [*index[end:], *wires.get("dirty", ())],
            }

        loaded = *control, selection, *made([keep, alt]), *register("dirty", lacking)
        swap = SwapUnlessLess(self.slot_bits, is_controlled)
        return [
            Rewired.placed(loader, loaded, choose, "Load"),
            Rewired.placed(CompareCoin(self.coin_bits), [self.coin, keep, *made([less])], choose),
            Narrowed.placed(swap, [*control, selection, alt, less], choose, reads="Swap"),
        ]

    def _register(self, name: str, size: Size) -> Register:
        return register(name + self.suffix, size)[0]


@attrs.frozen(kw_only=True)
class AliasPrepare(Application, PrepareOracle):
    """What `best_prepare` returns: each index with the square root of its share of the weights.

    All its registers are `selection_registers`, so that a reflection covers the coins too. `keep`,
    `alt` and `less` must come in at 0. The adjoint erases them by measurement. So it is valid on
    just the states in which they hold what this bloq leaves there, for any slots and coins. That is
    so after PREPARE and any SELECT, and so in both of Qualtran's walks.

    Attributes:
        count: The number of indices.
        selection_bitsize: The width of the index.
        levels: Those that have a table. All other bits of the index are just superposed.
        l1_norm_of_coeffs: λ, the sum of the weights.
        weights: What it should prepare, as float64, if that is known.
        error: The sum of the weights' errors.
        allocates: Whether `keep`, `alt` and `less` are RIGHT registers, as inside a block encoding.

    Registers:
        control: If there are controls. Each Hadamard then takes two T gates.
        selection: The index.
        coin, keep, alt, less: Those of the level, or coin0, … and coin1, … if there are two.
        dirty: Only with `dirty_register=True`.
    """

    count: Size
    selection_bitsize: Size
    levels: tuple[AliasLevel, ...] = attrs.field(repr=False)
    l1_norm_of_coeffs: Any = attrs.field()
    weights: bytes | None = attrs.field(default=None, repr=False)
    error: Any = 0.0
    allocates: bool = False

    label = "Prepare"
    address_part = "index"

    @property
    def index_register(self) -> Register:
        return Register("selection", BQUInt(self.selection_bitsize, self.count))

    @property
    def superposed_registers(self) -> list[Register]:
        """The registers that get Hadamards. A single weight needs none."""
        return [self.index_register, *(level.coin for level in self.levels)] * (self.count != 1)

    @cached_property
    def selection_registers(self) -> tuple[Register, ...]:
        others = (own for level in self.levels for own in (level.coin, *level.workspace))
        return self.index_register, *others

    @property
    def junk_registers(self) -> tuple[Register, ...]:
        return tuple(own for own in self.signature if own.name == "dirty")

    def forward_registers(self) -> list[Register]:
        workspace = [own for level in self.levels for own in level.workspace] * self.allocates
        return [made([own])[0] if own in workspace else own for own in self.selection_registers]

    def forward_stages(self) -> list[Bloq]:
        is_controlled, superposed = self.num_controls > 0, tuple(self.superposed_registers)
        levels = (level.stages(self.index_register, is_controlled) for level in self.levels)
        hadamards = [Superpose(superposed, is_controlled)] if superposed else []
        return [*hadamards, *(stage for stages in levels for stage in stages)]

    def _verify_(self, request: VerifyRequest) -> Report:
        return check_prepare(request, self)
