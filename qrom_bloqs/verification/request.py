"""What `verify` hands to the bloq that it is asked to check."""

import random
from typing import NamedTuple

from qualtran import Bloq

from qrom_bloqs.costs import count_toffolis
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.verification.report import VerificationError


class VerifyRequest(NamedTuple):
    """The arguments of `verify`. A bloq that checks itself takes them in `_verify_(request)`.

    Attributes:
        bloq: The bloq whose gates are to run. It may be the asked one under a `CtrlSpec`.
        limit: The most addresses to run, or None to decide by the time that they would take.
        rng: The source of all random choices.
        progress: Whether to show a progress bar.
    """

    bloq: Bloq
    limit: int | None
    rng: random.Random
    progress: bool

    def most_to_run(self, count: int, work_each: int, work_allowed: int) -> int:
        """The limit on `count` cases. They are sampled only above four times the allowed work."""
        if self.limit is not None:
            return self.limit
        affordable = max(work_allowed // max(work_each, 1), 1024)
        return affordable if count > 4 * affordable else 4 * affordable

    def require_toffolis(self, met: int) -> None:
        """The Toffolis that the gates ran must be those of the call graph."""
        if met != (counted := count_toffolis(self.bloq)):
            raise VerificationError(
                f"{self.bloq} ran {met} Toffolis, but its call graph has {counted}."
            )

    def no_data(self, what: str) -> InputValueError:
        return InputValueError(
            f"verify cannot check {self.bloq}, which has only sizes. Give it {what}."
        )
