"""What a user can hold, and facts about it that no later release may change.

To store a release, run `python -m tests.stored.held` at its commit. Never rewrite a stored file.
"""

import hashlib
import json
import pickle
from pathlib import Path

import cirq
import numpy as np
import sympy
from qualtran import Bloq, BloqBuilder, CtrlSpec, DecomposeTypeError, QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.chemistry.ising.walk_operator import get_walk_operator_for_1d_ising_model
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.symbolics import Shaped

import qrom_bloqs as qb
from benchmarks.spins import sherrington_kirkpatrick
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.gates.foreign import Foreign, wires_of
from qrom_bloqs.stages import Copy, DenseRestore, Layout, Read, Restore, Select
from tests.hamiltonians.helpers import random_terms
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


def named_0_3_0():
    dense = qb.DenseQROM.build_from_data(DATA, block_size=2, num_controls=1)
    everywhere = dense.unlookup(block_size=4, every_address=True)
    divided = qb.CleanQROM.build_from_data(LONG[:44], num_flags=5, spread=1)
    return named_0_2_0() | {
        "divided, opened": divided.decompose_bloq(),
        "everywhere": everywhere,
        "everywhere, opened": everywhere.decompose_bloq(),
    }


def planned_0_3_0():
    keys = {pow(3, k, 2**20 - 3): 1 + k % 7 for k in range(20, 47)}
    many = {pow(3, k, 2**20 - 3): 1 + k % 3 for k in range(2100)}
    amplitudes = np.array(DATA) / np.linalg.norm(DATA)
    bb, lookup = BloqBuilder(), QROM.build_from_data(LONG[:32])
    soqs = bb.add_d(lookup, selection=bb.add_register("x", 5), target0_=bb.allocate(8))
    x, word = bb.add(lookup, **soqs)
    bb.free(word)
    reversible = {
        "loader": qb.best_qrom(LONG, block_size=4, dirty_budget=9, allocate_target=True),
        "solved loader": qb.best_qrom(LONG[:27], clean_budget=6, allocate_target=True),
        "sparse loader": qb.best_qrom(keys, clean_budget=50, allocate_target=True),
        "state": qb.best_state_preparation(1j * amplitudes, phase_bitsize=6, clean_budget=20),
        "sparse state": qb.best_state_preparation(
            dict(zip(keys, amplitudes, strict=False)), phase_bitsize=6, num_qubits=20
        ),
    }
    erasable = {
        "solved": qb.best_qrom(LONG[:27], clean_budget=20, num_controls=1),
        "parities": qb.best_qrom([w << 2 | x & 3 for x, w in enumerate(LONG)], dirty_budget=9),
        "polynomial": qb.best_qrom([x >> 4 & x for x in range(256)]),
        "padded": qb.best_qrom(range(1000), dirty_budget=20, dirty_register=True),
        "sparse": qb.best_qrom(keys, num_controls=1),
        "partial": qb.best_qrom(many, elsewhere=None, clean_budget=40),
        "held stream": qb.best_stream(DATA, DATA[::-1], DATA, clean_budget=9),
        "chained stream": qb.best_stream(LONG, [word ^ 1 for word in LONG]),
    }
    bloqs = reversible | erasable
    bloqs |= {f"{name}, inverted": bloq.adjoint() for name, bloq in reversible.items()}
    bloqs |= {f"{name}, erased": bloq.unlookup() for name, bloq in erasable.items()}
    length, bits = sympy.symbols("N b")
    bloqs["symbolic state"] = qb.best_state_preparation(Shaped((length,)), phase_bitsize=bits)
    small = qb.best_state_preparation([0.6, 0, 0.48j, -0.64], phase_bitsize=4, num_controls=1)
    return {
        **planned_0_2_0(),
        "symbolic sparse": qb.sparse_qrom_from_bitsize(*sympy.symbols("s n b")),
        "state, parts": parts(bloqs["state"]),
        "held stream, parts": parts(bloqs["held stream"]),
        "controlled basis state, parts": parts(
            qb.best_state_preparation({5: 1}, phase_bitsize=4, num_qubits=3, num_controls=1)
        ),
        "state, flattened": small.as_composite_bloq().flatten(),
        **bloqs,
        **{f"{name}, opened": bloq.decompose_bloq() for name, bloq in bloqs.items()},
        "rewritten loader": qb.borrow_idle_qubits(bb.finalize(x=x), extra_clean=4),
        "sparse comparison": qb.compare(1000, 8, address_bits=30),
        "sparse report": qb.verify(bloqs["sparse"]),
        "state report": qb.verify(bloqs["state"]),
    }


def named_0_4_0():
    options = {"block_size": 2, "num_dirty": 3, "num_branches": 4, "num_controls": 1}
    paired = qb.PairedQROM.build_from_data(LONG[:44], **options)
    n, b, lam, dirty, h = sympy.symbols("N b lambda D h")
    sizes = {"block_size": lam, "num_dirty": dirty, "num_branches": h}
    return named_0_3_0() | {
        "paired": paired,
        "paired, opened": paired.decompose_bloq(),
        "paired, erased": paired.unlookup(),
        "searched paired": qb.PairedQROM.build_from_data(LONG, dirty_budget=4, dirty_register=True),
        "symbolic paired": qb.PairedQROM.build_from_bitsize(n, b, **sizes),
    }


def planned_0_4_0():
    angles, weights = np.sqrt(LONG[:40]), np.array(LONG[:11])
    local, full = sherrington_kirkpatrick(30), random_terms(60, 3)
    many = dict.fromkeys(random_terms(2500, 6), 1.0)
    block = qb.best_block_encoding(full, error=0.1, clean_budget=45)
    bloqs = {
        "paired pool": qb.best_qrom([pow(3, k, 251) for k in range(3000)], clean_budget=11),
        "rotation": qb.best_rotation(angles, axis="x", phase_bitsize=5, clean_budget=20),
        "sparse phases": qb.best_phase({3: 0.5, 2**20: -2.0}, error=0.1, num_controls=2),
        "symbolic rotation": qb.best_rotation(Shaped(sympy.symbols("N,")), phase_bitsize=9),
        "uniform state": qb.best_state_preparation([0.5j] * 4, error=1e-3),
        "lent state": qb.best_state_preparation(
            Shaped((4096,)), phase_bitsize=4, dirty_budget=40, dirty_register=True
        ),
        "unary select": qb.best_select(["XY", "-ZI", "YI"], num_controls=1),
        "factor select": qb.best_select(local, clean_budget=25),
        "mask select": qb.best_select(many, clean_budget=100),
        "prepare": qb.best_prepare(weights, error=1, num_controls=1),
        "block encoding": block,
        "walk": block.walk,
        "symbolic block encoding": qb.best_block_encoding(Shaped(sympy.symbols("L n"))),
    }
    strings = [cirq.DensePauliString(text) for text in full]
    theirs = SelectPauliLCU(6, 3, strings, control_val=0)
    return {
        **planned_0_3_0(),
        **bloqs,
        **{f"{name}, opened": bloq.decompose_bloq() for name, bloq in bloqs.items()},
        **{f"{name}, parts": parts(bloqs[name]) for name in ("rotation", "walk")},
        "prepare, inverted": bloqs["prepare"].adjoint(),
        "rewritten select": qb.borrow_idle_qubits(theirs, extra_clean=25),
        "rewritten walk": qb.borrow_idle_qubits(get_walk_operator_for_1d_ising_model(20, 0.1)[0]),
        **{
            f"{name} report": qb.verify(bloqs[name])
            for name in ("rotation", "unary select", "walk")
        },
    }


def parts(bloq):
    """One bloq of each of our classes in a call graph."""
    ours = (part for part in bloq.call_graph()[0] if part.__module__.startswith("qrom_bloqs"))
    return list({type(part): part for part in ours}.values())


def spelled(gate):
    """A gate in words that do not change with Cirq's `repr`."""
    if isinstance(gate, Foreign):
        return str(gate.bloq), wires_of(gate.operation.qubits)
    kind, *wires = gate
    return kind.name, *wires


def facts(held):
    """Counts, the signature and a digest of the gates of a bloq, or else the fields of a record."""
    if isinstance(held, Bloq):
        try:
            gates = [spelled(gate) for gate in FlatCircuit(held).gates()]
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
    everything = named_0_4_0() | planned_0_4_0()
    stem = f"{qb.__version__}-held"
    with (FOLDER / f"{stem}.pickle").open("xb") as file:
        pickle.dump(everything, file)
    lines = (f"{json.dumps(name)}: {json.dumps(facts(held))}" for name, held in everything.items())
    (FOLDER / f"{stem}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
