"""Where the public loaders beat `best_qrom`, on random sizes.

python benchmarks/rivals.py
"""

from collections.abc import Iterator

import numpy as np
from reporting import row

from qrom_bloqs import best_qrom
from qrom_bloqs.planning.best import best_for_table
from qrom_bloqs.planning.published import qroam_clean, two_row_loader
from qrom_bloqs.tables import Table

NUM_SIZES = 600


def sizes() -> Iterator[tuple[int, int, int]]:
    """Entries, bits and clean qubits, each uniform in its logarithm."""
    rng = np.random.default_rng(0)
    for _ in range(NUM_SIZES):
        yield tuple(int(2 ** rng.uniform(*span)) for span in ((2, 16), (0, 6), (2, 9)))


def rival(name: str, n: int, b: int, clean: int, controls: int) -> int | None:
    """Each control takes QROAMClean one more Toffoli and clean qubit in its walk."""
    counts = (qroam_clean if name == "`QROAMClean`" else two_row_loader)(n, b, clean - controls)
    return min((count.toffolis + controls for count in counts), default=None)


def main() -> None:
    row("rival", "controls", "fits", "wins on sizes alone", "wins on data", "its best case")
    for controls in range(3):
        margins: dict[str, list] = {"`QROAMClean`": [], "two-row loader": []}
        for n, b, clean in sizes():
            names = list(margins)[: 1 if controls else 2]  # The other has no published control.
            theirs = {name: rival(name, n, b, clean, controls) for name in names}
            if all(count is None for count in theirs.values()):
                continue
            blind = best_for_table(Table.from_bitsize(n, b), controls, clean_budget=clean)
            ours = blind.num_toffolis
            if any(count is not None and count < ours for count in theirs.values()):
                data = np.random.default_rng(n).integers(0, 1 << b, n)
                options = {"clean_budget": clean, "num_controls": controls, "allocate_target": True}
                ours = best_qrom(data, target_bitsizes=b, **options).num_toffolis
            for name, count in theirs.items():
                if count is not None:
                    case = f"{count} against {ours} at {n} × {b}, {clean} clean"
                    margins[name].append((ours - count, blind.num_toffolis - count, case))
        for name, found in margins.items():
            if found:
                blind_wins, wins = (
                    f"{sum(m[i] > 0 for m in found)}, by up to {max(0, *(m[i] for m in found))}"
                    for i in (1, 0)
                )
                row(name, controls, len(found), blind_wins, wins, max(found)[2])


if __name__ == "__main__":
    main()
