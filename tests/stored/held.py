"""What a user can hold, and facts about it that no later release may change.

To store a release, run `python -m tests.stored.held` at its commit. Never rewrite a stored file.
"""

import hashlib
import json
import pickle
from pathlib import Path

import numpy as np
import sympy
from qualtran import Bloq, BloqBuilder, CtrlSpec, DecomposeTypeError, QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM

import qrom_bloqs as qb
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.stages import Copy, DenseRestore, Layout, Read, Restore, Select
from tests.helpers import qubits, toffolis

FOLDER = Path(__file__).parent
DATA = [5, 1, 0, 6, 2, 7, 1, 4, 3, 3]
BITS = [word % 2 for word in DATA]
LONG = [pow(3, k, 251) for k in range(200)]


def named_0_1_0():
    """Built from named classes, so the same call gives an equal object in every release."""
    n, b, lam, alpha = sympy.symbols("N b lambda alpha")
    layout = Layout.build_from_bitsize(8, 3, block_size=4)
    dense = qb.DenseQROM.build_from_data(DATA, block_size=4, num_dirty=3, num_controls=2)
    lent = qb.BitPacketQROM.build_from_data(DATA, block_size=2, packet_size=2, dirty_register=True)
    stream = qb.StreamingQROM.build_from_data(
        DATA, DATA[::-1], consumers=[Xor(QAny(3))] * 2, block_size=2
    )
    wide = [word << 66 | word for word in DATA]
    lookups = {
        "dense": dense,
        "packets": lent,
        "stream": stream,
        "gated stream": stream.controlled(),
        "berry": qb.SelectSwapDirtyQROM.build_from_data(DATA, block_size=2),
        "sequential": qb.SequentialQROM.build_from_data(DATA, BITS, block_size=2),
        "phase": qb.SelectCopyPhaseLookup.build_from_data(BITS, block_size=2),
        "rounds": qb.BitPacketQROM.build_from_data(wide, block_size=2, packet_size=1),
        "symbolic": qb.BitPacketQROM.build_from_bitsize(n, b, block_size=lam, num_packets=alpha),
        "unlookup": dense.unlookup(block_size=4),
        "lent unlookup": lent.unlookup(qb.SelectCopyPhaseLookup, block_size=4),
        "unlookup of QROM": qb.Unlookup(QROM.build_from_data(DATA), dirty_budget=2),
        "long unlookup": qb.Unlookup(
            QROM.build_from_data([*BITS] * 30), block_size=256, dirty_budget=0
        ),
        "relookup": dense.unlookup().adjoint(),
    }
    for cls in qb.SelectCopyQROM, qb.BitPacketQROM, qb.SelectSwapDirtyQROM, qb.DenseQROM:
        planned = cls.build_from_data(np.reshape(LONG, (10, 20)), dirty_budget=20)
        lookups |= {f"planned {cls.__name__}": planned, f"after {cls.__name__}": planned.unlookup()}
    select = Select.build_from_data(layout, target=[1, 6], banks=[[2, 3, 7], [0, 5, 1]])
    stages = [select, Copy(layout), Restore(layout, 2), Read(layout, 3), DenseRestore(layout, 2)]
    opened = {f"{name}, opened": bloq.decompose_bloq() for name, bloq in lookups.items()}
    for name in "unlookup", "long unlookup":
        fixup = max(lookups[name].bloq_counts(), key=toffolis)
        opened[f"{name}, fixup opened"] = fixup.decompose_bloq()
    long_select = Select.build_from_data(
        Layout.build_from_bitsize(40, 8, block_size=1), target=LONG[:40]
    )
    return {
        **lookups,
        **opened,
        **{type(stage).__name__: stage for stage in stages},
        "sub-walks": long_select.decompose_bloq(),
        "fixup": dense.unlookup().fixup(5),
        "report": qb.verify(dense),
    }


def planned_0_1_0():
    """Made by planners and rewriters, which may choose otherwise in a later release."""
    bb = BloqBuilder()
    soqs = {"selection": bb.add_register("selection", 8), "target0_": bb.add_register("word", 8)}
    idle = bb.add_register("idle", 20)
    selection, word = bb.add(QROM.build_from_data(LONG), **soqs)
    algorithm = bb.finalize(selection=selection, word=word, idle=idle)
    rewritten = qb.borrow_idle_qubits(algorithm)
    comparison = qb.compare(4096, 16, dirty_budget=128, clean_budget=9)
    try:
        qb.compare(4096, 16, dirty_budget=0, clean_budget=0)
    except ValueError as error:
        refusal = error
    return {
        "rewritten": rewritten,
        "changes": rewritten.changes,
        "comparison": comparison,
        "row": comparison.best,
        "refusal": refusal,
    }


def named_0_2_0():
    n, b, m, w, lam = sympy.symbols("N b M W lambda")
    clean = qb.CleanQROM.build_from_data(LONG[:44], num_flags=3, spread=2)
    berry = qb.SelectSwapDirtyQROM.build_from_data(DATA, block_size=2)
    lookups = {
        "clean": clean,
        "planned clean": qb.CleanQROM.build_from_data(LONG, clean_budget=20, num_controls=2),
        "clean phase": qb.CleanPhaseLookup.build_from_data(BITS * 7, clean_budget=12),
        "clean unlookup": clean.unlookup(),
        "symbolic clean": qb.CleanQROM.build_from_bitsize(n, b, num_flags=m, spread=w),
        "symbolic unlookup": qb.DenseQROM.build_from_bitsize(n, b, block_size=lam).unlookup(),
        "pooled": qb.PooledQROM.build_from_data(LONG, dirty_budget=2, clean_budget=9),
        "sliced": qb.PooledQROM.build_from_data(LONG, num_slices=3, dirty_budget=1),
        "inverse": berry.adjoint(),
        "open control": qb.Unlookup(berry.controlled(CtrlSpec(cvs=0))),
    }
    opened = {f"{name}, opened": bloq.decompose_bloq() for name, bloq in lookups.items()}
    return named_0_1_0() | lookups | opened


def planned_0_2_0():
    bb = BloqBuilder()
    junky = QROAMClean.build_from_data(LONG)
    held = bb.add_d(junky, selection=bb.add_register("x", 8))
    pair = bb.finalize(x=bb.add(junky.adjoint(), **held))
    return planned_0_1_0() | {
        "reduced": qb.best_qrom([3 * word for word in DATA] * 2 + [0] * 44, dirty_budget=4),
        "rewritten pair": qb.borrow_idle_qubits(pair, extra_clean=9, replace_clean=True),
    }


def facts(held):
    """Counts, the signature and a digest of the gates of a bloq, or else the fields of a record."""
    if isinstance(held, Bloq):
        try:
            gates = [(kind.name, *wires) for kind, *wires in FlatCircuit(held).gates()]
        except DecomposeTypeError:
            gates = None
        digest = hashlib.sha256(repr(gates).encode()).hexdigest()[:16]
        registers = [f"{r.name} {r.side.name} {r.total_bits()}" for r in held.signature]
        return [str(toffolis(held)), str(qubits(held)), registers, digest]
    if hasattr(held, "method"):
        return [held.method, held.toffolis, held.dirty, held.clean, held.parameters, held.note]
    if hasattr(held, "reason"):
        return [facts(held.replacement), held.toffolis_before, held.toffolis_after, held.num_lent]
    return [facts(part) for part in held] if hasattr(held, "__iter__") else str(held)


if __name__ == "__main__":
    everything = named_0_2_0() | planned_0_2_0()
    stem = f"{qb.__version__}-held"
    with (FOLDER / f"{stem}.pickle").open("xb") as file:
        pickle.dump(everything, file)
    lines = (f"{json.dumps(name)}: {json.dumps(facts(held))}" for name, held in everything.items())
    (FOLDER / f"{stem}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
