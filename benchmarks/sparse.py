"""The figures of sparse and partial tables in docs/design/figures.md.

python benchmarks/sparse.py
"""

import random
import resource
import time
from contextlib import suppress

import numpy as np
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import QECGatesCost, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import BudgetError, best_qrom, verify

SIZES = [
    (256, 16, 16, 100),
    (256, 40, 16, 100),
    (1000, 20, 16, 100),
    (1000, 64, 16, 200),
    (1024, 40, 10, 200),
    (10_000, 40, 16, None),
    (10_000, 40, 16, 80),
    (10_000, 40, 16, 200),
    (10_000, 40, 16, 1000),
    (100_000, 64, 32, 4000),
]


def random_mapping(num_keys: int, address_bits: int, bits: int) -> dict[int, int]:
    rng, mapping = random.Random(0), {}
    while len(mapping) < num_keys:
        mapping[rng.getrandbits(address_bits)] = rng.randrange(1, 1 << bits)
    return mapping


def prefix_walk(keys: dict[int, int], address_bits: int) -> int:
    """Qualtran's `QROM` takes an AND for each proper prefix of a key. It needs the whole array."""
    return sum(len({key >> low for key in keys}) for low in range(1, address_bits))


def counts() -> None:
    row("keys", "key bits", "word bits", "clean", "prefix walk", "sparse", "Cliffords", "partial")
    for s, n, b, clean in SIZES:
        data = random_mapping(s, n, b)
        options = {"selection_bitsizes": n, "clean_budget": clean}
        partial = best_qrom(data, elsewhere=None, **options)
        cells: list = ["does not fit", ""]
        with suppress(BudgetError):
            sparse = best_qrom(data, **options)
            cells = [toffolis(sparse), get_cost_value(sparse, QECGatesCost()).clifford]
            clean = clean or f"none given: {sparse.num_clean}"
        row(s, n, b, clean, prefix_walk(data, n), *cells, toffolis(partial))


def where_walks_win() -> None:
    """Few keys that share long prefixes but lie in no small block, and no workspace."""
    for s in 16, 64, 1000:
        words = np.random.default_rng(0).integers(1, 1 << 16, s).tolist()
        data = dict(enumerate(words, (1 << 39) - s // 2))
        ours, walk = best_qrom(data), prefix_walk(data, 40)
        print(f"{s} keys around 2^39: {toffolis(ours)} on {ours.num_clean} clean. Walk: {walk}.")
    for s in 16, 64, 300, 3000:
        ours = best_qrom(random_mapping(s, 40, 16), selection_bitsizes=40, elsewhere=None)
        print(f"{s} partial keys: {toffolis(ours)} on {ours.num_clean} clean. Tree: {s - 2}.")


def as_array(data: dict[int, int], address_bits: int) -> np.ndarray:
    array = np.zeros(1 << address_bits, int)
    array[list(data)] = list(data.values())
    return array


def speed() -> None:
    data, start = random_mapping(1000, 20, 16), time.process_time()
    theirs = toffolis(QROM.build_from_data(as_array(data, 20)))
    middle = time.process_time()
    toffolis(best_qrom(data, selection_bitsizes=20, clean_budget=100))
    ours, peer = time.process_time() - middle, middle - start
    print(
        f"1,000 keys of 20 bits: {ours:.2f} s, against QROM's {peer:.2f} s ({peer / ours:.1f} ×)."
    )
    print(f"QROM counts {theirs:,} there, and the prefixes number {prefix_walk(data, 20):,}.")
    for s in 10**5, 10**6:
        data, start = random_mapping(s, 64, 32), time.process_time()
        count = toffolis(best_qrom(data, selection_bitsizes=64, clean_budget=4000))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        seconds = time.process_time() - start
        print(f"{s:,} keys: {count:,} Toffolis in {seconds:.1f} s and {peak:.2f} GB.")


if __name__ == "__main__":
    speed()
    counts()
    where_walks_win()
    start = time.process_time()
    print(
        verify(best_qrom(random_mapping(10_000, 40, 16), selection_bitsizes=40, clean_budget=1000))
    )
    print(f"That took {time.process_time() - start:.0f} s.")
