"""The figures of small tables. It takes a minute or two.

python benchmarks/small.py
"""

import csv
import math
import random
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean, median

from qualtran import Bloq
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import QECGatesCost, get_cost_value
from reporting import row, toffolis

from qrom_bloqs import DenseQROM, best_qrom, compare, verify

NUM_TABLES = 20
TOLERANCE = 1.03
TARGETS = Path(__file__).parents[1] / "tests" / "workload_targets.csv"


def random_words(entries: int, bits: int, seed: object) -> list[int]:
    rng = random.Random(f"{entries} {bits} {seed}")
    return [rng.getrandbits(bits) for _ in range(entries)]


def qualtran_qrom(words: Sequence[int], bits: int) -> QROM:
    """In halves if need be, since it overflows past 63 bits."""
    if bits < 64:
        return QROM.build_from_data(words, target_bitsizes=(bits,))
    halves = zip(*(divmod(word, 2**32) for word in words), strict=True)
    return QROM.build_from_data(*halves, target_bitsizes=(bits - 32, 32))


def toffoli_range(bloqs: Sequence[Bloq]) -> str:
    counts = [toffolis(bloq) for bloq in bloqs]
    return " to ".join(f"{n:,}" for n in sorted({min(counts), max(counts)}))


def mean_cliffords(bloqs: Sequence[Bloq]) -> int:
    return round(mean(int(get_cost_value(bloq, QECGatesCost()).clifford) for bloq in bloqs))


def counts(entries: int, bits: int, clean: int, target: int) -> None:
    tables = [random_words(entries, bits, seed) for seed in range(NUM_TABLES)]
    sizes = {"target_bitsizes": bits, "clean_budget": clean}
    loaders = [best_qrom(table, **sizes, allocate_target=True) for table in tables]
    erasures = [loader.adjoint() for loader in loaders]
    for bloq in *loaders, *erasures:
        assert verify(bloq, progress=False).toffolis == toffolis(bloq) and bloq.num_clean <= clean
    assert max(map(toffolis, loaders)) <= TOLERANCE * target, f"It misses the target of {target}."

    ordinary = [best_qrom(table, **sizes) for table in tables]
    walks = [DenseQROM.build_from_data(table, **sizes, block_size=1) for table in tables]
    qroms = [qualtran_qrom(table, bits) for table in tables]
    methods = compare(entries, bits, clean_budget=clean)
    public = min(toffolis(walks[0]), methods["two-row loader"].toffolis or math.inf)
    row(
        f"{entries} × {bits}",
        clean,
        *map(toffoli_range, (qroms, walks)),
        public,
        *map(toffoli_range, (ordinary, loaders, erasures)),
        " / ".join(f"{mean_cliffords(bloqs):,}" for bloqs in (qroms, walks, loaders, erasures)),
    )


def race(name: str, entries: int, bits: int, plan: Callable[[list[int]], Bloq], runs: int) -> None:
    """Median CPU times. Each run has a new table, since the planner remembers its last ones."""
    works = (
        lambda words: toffolis(plan(words)),
        lambda words: toffolis(qualtran_qrom(words, bits)),
        lambda words: qualtran_qrom(words, bits).decompose_bloq(),
    )

    def seconds(work: Callable, seed: int) -> float:
        words, start = random_words(entries, bits, (name, seed)), time.process_time()
        work(words)
        return time.process_time() - start

    turns = [[seconds(work, seed) for work in works] for seed in range(runs)]
    ours, *theirs = map(median, zip(*turns, strict=True))
    row(name, f"{ours:.2g} s", *(f"{float(f'{ours / taken:.2g}'):g} ×" for taken in theirs))


def speed() -> None:
    row("table", "plan and count", "against counting `QROM`", "against decomposing it")
    loader = {"allocate_target": True}
    race("64 × 32, 5 clean", 64, 32, lambda w: best_qrom(w, clean_budget=5, **loader), runs=20)
    race("64 × 22, 5 clean", 64, 22, lambda w: best_qrom(w, clean_budget=5, **loader), runs=20)

    def partial(words: list[int]) -> Bloq:
        mapping = dict(zip(random_words(len(words), 40, "keys"), words, strict=True))
        return best_qrom(mapping, selection_bitsizes=40, clean_budget=200, elsewhere=None)

    race("1,024 keys of 40 bits × 10, 200 clean", 1024, 10, partial, runs=5)
    race("1,024 × 16, 300 clean, not solved", 1024, 16, lambda w: best_qrom(w, clean_budget=300), 5)


if __name__ == "__main__":
    peers = "`QROM`", "plain walk", "best public"
    cliffords = "Cliffords: `QROM` / walk / loader / erasure"
    row("entries × bits", "clean", *peers, "any target", "loader", "its erasure", cliffords)
    with TARGETS.open() as file:
        for job in csv.DictReader(file):
            if job["job"] == "small":
                counts(*(int(job[name]) for name in ("entries", "bits", "clean_budget", "target")))
    speed()
