"""Speed, as ratios to Qualtran's SelectSwapQROM and QROAMClean in the same run and budget.

python benchmarks/speed.py
"""

import gc
import time
import tracemalloc
from collections.abc import Callable

import cirq
import numpy as np
from qualtran import QFxp
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qrom_bloqs import CleanQROM, best_qrom, compare, to_cirq, to_qasm, to_words, verify


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs. Every run builds its bloq anew."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def table(entries: int, bits: int) -> np.ndarray:
    return np.random.default_rng(0).integers(0, 1 << bits, entries)


def select_swap(data: np.ndarray, bits: int, budget: int) -> SelectSwapQROM:
    """With the largest block that fits, as it borrows a word for every entry of a block."""
    log_block_size = (budget // bits).bit_length() - 1
    return SelectSwapQROM.build_from_data(
        data, target_bitsizes=(bits,), log_block_sizes=log_block_size
    )


def count(bloq: object) -> object:
    return get_cost_value(bloq, QECGatesCost())


def decompose(qrom: SelectSwapQROM) -> cirq.Circuit:
    operations = qrom.as_composite_bloq().to_cirq_circuit()
    return cirq.Circuit(cirq.decompose(operations, keep=lambda op: len(op.qubits) <= 3))


def race(name: str, ours: Callable, theirs: Callable, target: int, repeats: int = 3) -> None:
    # In turns, so that a slow spell of the machine hits both.
    turns = [(seconds(ours, 1), seconds(theirs, 1)) for _ in range(repeats)]
    our_time, their_time = map(min, zip(*turns, strict=True))
    print(
        f"{name}: {our_time:.3f} s against {their_time:.3f} s, "
        f"{their_time / our_time:.1f} × faster (target {target} ×)"
    )


def dirty() -> None:
    large, small = table(65_536, 16), table(1024, 8)
    race(
        "build and count 65,536 × 16, 128 dirty",
        lambda: count(best_qrom(large, dirty_budget=128)),
        lambda: count(select_swap(large, 16, 128)),
        target=3,
        repeats=7,
    )
    race(
        "1,024 × 8 to a flat Cirq circuit, 32 dirty",
        lambda: to_cirq(best_qrom(small, dirty_budget=32)),
        lambda: decompose(select_swap(small, 8, 32)),
        target=20,
    )
    race(
        "the same through flatten()",
        lambda: best_qrom(small, dirty_budget=32).as_composite_bloq().flatten(),
        lambda: select_swap(small, 8, 32).as_composite_bloq().flatten(),
        target=2,
        repeats=1,
    )
    for entries in 256, 1024, 4096:
        bloq = best_qrom(table(entries, 8), dirty_budget=32)
        gates = sum(bloq.call_graph()[1].values())
        taken = seconds(bloq.as_composite_bloq().flatten, repeats=1)
        print(f"  flatten() of {gates:,} gates: {1000 * taken / gates:.2f} ms a gate")

    taken = seconds(lambda: verify(best_qrom(large, dirty_budget=128), progress=False), repeats=1)
    print(f"verify 65,536 × 16, 128 dirty, every address: {taken:.1f} s (target 30 s)")

    for budget in 4, 128, 3000:
        figures = []
        for data in table(2**20 // 10, 32), table(2**20, 32):

            def work(data: np.ndarray = data, budget: int = budget) -> object:
                return count(best_qrom(data, dirty_budget=budget))

            figures.append((seconds(work), peak_megabytes(work)))
        (tenth_time, tenth_memory), (taken, memory) = figures
        print(
            f"build and count 2^20 × 32, {budget} dirty: {taken:.2f} s and {memory:.0f} MB "
            f"(target 5 s and 1 GB), {taken / tenth_time:.1f} × the time and "
            f"{memory / tenth_memory:.1f} × the memory of a tenth (target 15 ×)"
        )


def clean() -> None:
    """QROAMClean has its best block, and ours the same clean qubits."""
    large, small, huge = table(65_536, 16), table(1024, 8), table(2**20, 32)
    race(
        "build and count 65,536 × 16, 1,017 clean",
        lambda: count(CleanQROM.build_from_data(large, clean_budget=1017)),
        lambda: count(QROAMClean.build_from_data(large)),
        target=3,
        repeats=7,
    )
    race(
        "1,024 × 8 to a flat Cirq circuit, 62 clean",
        lambda: to_cirq(CleanQROM.build_from_data(small, clean_budget=62)),
        lambda: decompose(QROAMClean.build_from_data(small, log_block_sizes=3)),
        target=3,
    )
    taken = seconds(lambda: verify(CleanQROM.build_from_data(large), progress=False), repeats=1)
    print(f"verify 65,536 × 16, clean, every address: {taken:.1f} s (target 60 s)")
    for budget in 40, 8000:

        def work(budget: int = budget) -> object:
            return count(CleanQROM.build_from_data(huge, clean_budget=budget))

        print(
            f"build and count 2^20 × 32, {budget} clean: {seconds(work):.2f} s and "
            f"{peak_megabytes(work):.0f} MB (target 5 s and 1 GB)"
        )


def planning() -> None:
    taken = seconds(lambda: compare(10**12, 2048, dirty_budget=10**5, clean_budget=10**5))
    print(f"compare 10^12 × 2,048, 10^5 dirty and 10^5 clean: {taken:.2f} s (target 1 s)")


def encoding() -> None:
    values, dtype = np.random.default_rng(0).uniform(-1, 1, 10**6), QFxp(32, 30, signed=True)
    ours = seconds(lambda: to_words(values, dtype))
    unchecked = seconds(lambda: np.rint(values * 2**30).astype(np.int64) % 2**32)
    print(f"to_words of 10^6 floats: {ours:.4f} s against {unchecked:.4f} s in unchecked numpy")
    lookup = best_qrom(table(65_536, 16), dirty_budget=128)
    print(f"to_qasm of 65,536 × 16: {seconds(lambda: to_qasm(lookup), repeats=1):.1f} s")


if __name__ == "__main__":
    dirty()
    clean()
    planning()
    encoding()
