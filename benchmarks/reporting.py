"""What the scripts that print the docs' tables share."""

from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, get_cost_value


def toffolis(bloq: Bloq, generalizer: object = None) -> int:
    """With four T gates to one, as SelectSwapQROM reports its swaps in T gates."""
    counts = get_cost_value(bloq, QECGatesCost(), generalizer=generalizer)
    return counts.toffoli + counts.and_bloq + counts.cswap + counts.t // 4


def row(*cells: object) -> None:
    print("|", " | ".join(c if isinstance(c, str) else f"{c:,}" for c in cells), "|")
