"""`QubitCount`, and how much of it is clean."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from qualtran import Bloq, CompositeBloq
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.data_loading.qroam_clean import QROAMCleanAdjointWrapper
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.resource_counting import QubitCount

from qrom_bloqs.core.borrower import num_allocated_dirty
from qrom_bloqs.rewrite.blame import attempt
from qrom_bloqs.rewrite.sites import Site
from qrom_bloqs.sizes import Size, largest


class Width(NamedTuple):
    """`QubitCount`, and a lower bound on what it would be without borrowed dirty qubits."""

    total: Size
    clean: Size


class Widths:
    """Remembers the width of each bloq that it meets."""

    def __init__(self) -> None:
        self._known: dict[Bloq, Width] = {}

    def of(self, bloq: Bloq) -> Width | None:
        """None if Qualtran cannot count it."""
        return attempt(lambda: self._width(bloq))

    def total(self, bloq: Bloq) -> Size:
        return self._width(bloq).total

    def _width(self, bloq: Bloq) -> Width:
        if (width := self._known.get(bloq)) is None:
            width = self._known[bloq] = self._measure(bloq)
        return width

    def _measure(self, bloq: Bloq) -> Width:
        if isinstance(bloq, QROAMCleanAdjointWrapper):  # Qualtran takes minutes to say the same.
            return Width(*[bloq.signature.n_qubits()] * 2)
        if isinstance(bloq, Power):  # Qualtran would write out every repeat.
            return self._width(bloq.bloq)
        if (static := bloq.my_static_costs(QubitCount())) is not NotImplemented:
            return Width(static, static - num_borrowed(bloq))
        if Site.of(bloq).is_lookup:
            total = QubitCount().compute(bloq, self.total)
            return Width(total, total - num_borrowed(bloq))
        if not isinstance(bloq, CompositeBloq):
            bloq = attempt(bloq.decompose_bloq) or bloq
        parts: list[Width] = []

        def total_of(part: Bloq) -> Size:
            parts.append(self._width(part))
            return parts[-1].total

        total = clean = QubitCount().compute(bloq, total_of)
        if any(part.clean != part.total for part in parts):
            clean = QubitCount().compute(bloq, lambda part: self._width(part).clean)
        return Width(total, clean - num_borrowed(bloq))


def num_borrowed(bloq: Bloq) -> Size:
    """The dirty qubits that a lookup or a composite itself allocates."""
    if isinstance(bloq, CompositeBloq):
        return largest(0, *dirty_ends(instance.bloq for instance in bloq.bloq_instances))
    site = Site.of(bloq)
    if site.is_ours:
        return num_allocated_dirty(site.core)
    if isinstance(site.core, SelectSwapQROM) and site.core.use_dirty_ancilla:
        return math.prod(site.core.block_sizes) * sum(site.core.target_bitsizes)
    return 0


def dirty_ends(bloqs: Iterable[Bloq]) -> tuple[Size, Size]:
    """The qubits allocated dirty, and those freed so. `SelectSwapQROM` frees its own as clean."""
    ends = [bloq for bloq in bloqs if isinstance(bloq, Allocate | Free) and bloq.dirty]
    allocated = sum(end.dtype.num_qubits for end in ends if isinstance(end, Allocate))
    return allocated, sum(end.dtype.num_qubits for end in ends) - allocated
