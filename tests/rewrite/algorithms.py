"""Small random algorithms, and a way to run their gates."""

import functools

import attrs
import cirq
import numpy as np
from qualtran import Bloq, BloqBuilder, CompositeBloq, Controlled, CtrlSpec, QAny
from qualtran.bloqs.arithmetic import Xor
from qualtran.bloqs.bookkeeping import Always
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM

from qrom_bloqs.gates.cirq_ops import CirqWriter
from qrom_bloqs.gates.flat import FlatCircuit
from qrom_bloqs.rewrite.sites import Site
from tests.helpers import random_state, simulate_sparse


class Gates(FlatCircuit):
    """Qualtran has no gates for a lookup under `controlled()`, but has with `num_controls`."""

    def add(self, bloq, inputs):
        site = Site.of(bloq)
        if not (isinstance(bloq, Controlled) and site.is_qualtran_lookup):
            return super().add(bloq, inputs)
        lookup = attrs.evolve(
            site.core, num_controls=site.core.num_controls + site.num_added_controls
        )
        wires = iter(wire for register in bloq.signature for wire in inputs[register.name])
        self.add(
            lookup, {r.name: [next(wires) for _ in range(r.bitsize)] for r in lookup.signature}
        )
        return inputs


@functools.lru_cache(4)
def exported(bloq, identity):
    """Kept for the very same bloq, which a test may run on several inputs."""
    flat = Gates(bloq)
    assert flat.num_qubits <= 63
    writer = CirqWriter(cirq.LineQubit.range(flat.num_qubits))
    writer.write(flat, bloq)
    return flat, writer.circuit()


def action(bloq, values, seed=0):
    """The final state from a superposition of `values`, a tuple of register values each.

    Every other qubit must end at 0.
    """
    flat, circuit = exported(bloq, id(bloq))

    def key(row):
        pairs = zip(row, flat.inputs.values(), strict=True)
        return sum((int(n) >> i & 1) << w for n, wires in pairs for i, w in enumerate(wires[::-1]))

    def row(key):
        assert key & ~sum(1 << w for wires in flat.outputs.values() for w in wires) == 0
        ends = flat.outputs.values()
        return tuple(sum((key >> w & 1) << i for i, w in enumerate(wires[::-1])) for wires in ends)

    amplitudes = random_state(len(values))
    state = dict(zip(map(key, values), amplitudes / np.linalg.norm(amplitudes), strict=True))
    return {row(k): a for k, a in simulate_sparse(circuit, state, seed).items()}


@attrs.frozen
class Box(Bloq):
    inside: CompositeBloq

    @property
    def signature(self):
        return self.inside.signature

    def decompose_bloq(self):
        return self.inside


class Builder:
    """Adds bloqs to wires by name."""

    def __init__(self, **sizes):
        self.bb = BloqBuilder()
        self.wires = {name: self.bb.add_register(name, size) for name, size in sizes.items()}

    def add(self, bloq, *names, control=None, value=1):
        """On these wires in order, or by default on those named like the bloq's registers."""
        names = names or [register.name for register in bloq.signature]
        inputs = {r.name: self.wires[name] for r, name in zip(bloq.signature, names, strict=True)}
        if control:
            _, adder = bloq.get_ctrl_system(CtrlSpec(cvs=value))
            (self.wires[control],), outputs = adder(self.bb, [self.wires[control]], inputs)
        else:
            outputs = self.bb.add_t(bloq, **inputs)
        self.wires.update(zip(names, outputs, strict=True))

    def allocate(self, name, size):
        self.wires[name] = self.bb.allocate(size)

    def free(self, name):
        self.bb.free(self.wires.pop(name))

    def box(self):
        return Box(self.bb.finalize(**self.wires))


WORD = 2


class RandomAlgorithm:
    """Nested bloqs on an address `x`, a word `y`, idle qubits `z` and controls.

    Args:
        length: That of its tables.
        reads: Whether it uses the words that it loads. If not, all its lookups cancel.
        junk: Whether some pairs are `QROAMClean`s, which have no gates, or `QROM`s in their place.
    """

    def __init__(self, seed, length, reads, junk):
        self.rng, self.reads, self.junk = np.random.default_rng(seed), reads, junk
        self.tables = self.rng.integers(0, 1 << WORD, (2, length))
        self.sizes = {"x": (length - 1).bit_length(), "y": WORD, "z": self.pick(1, 3, 5)}
        self.bloq = self.nest(2, ("c0", "c1"))

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def nest(self, depth, controls, is_gated=False):
        b = Builder(**self.sizes, **dict.fromkeys(controls, 1))
        for _ in range(self.pick(1, 2)):
            kind = self.pick(
                "pair", "lone", *["plain", "adjoint", "always", "control"] * (depth > 0)
            )
            if kind == "control":
                inner = self.nest(depth - 1, controls[1:], True)
                b.add(inner, control=controls[0], value=self.pick(0, 1))
            elif kind == "lone" and self.reads:
                b.add(self.dressed(self.lookup(self.pick(*self.tables))), "x", "y")
            elif kind in ("pair", "lone"):
                self.pair(b, controls, is_gated)
            else:
                inner = self.nest(depth - 1, controls, is_gated)
                b.add({"plain": inner, "adjoint": inner.adjoint(), "always": Always(inner)}[kind])
        return b.box()

    def lookup(self, table):
        if self.pick(0, 0, 1):
            return SelectSwapQROM.build_from_data(table, target_bitsizes=(WORD,), log_block_sizes=1)
        return QROM.build_from_data(table, target_bitsizes=(WORD,))

    def dressed(self, lookup):
        b = Builder(x=self.sizes["x"], t=WORD)
        b.add(lookup, "x", "t")
        return self.pick(lookup, lookup.adjoint(), b.box())

    def pair(self, b, controls, is_gated):
        f, g = self.tables if self.pick(0, 1) else self.tables[::-1]
        kind = self.pick("same", "always", "halves" if controls else "same", "sum", "junk")
        if kind == "junk" and not is_gated:
            return self.junk_pair(b, f)
        lookup = self.lookup(f)
        loads, undoes = [self.dressed(lookup)], [self.dressed(lookup)]
        if kind == "always":
            loads, undoes = [Always(loads[0])], [Always(undoes[0])]
        if kind == "sum":
            *loads, undo = (QROM.build_from_data(t, target_bitsizes=(WORD,)) for t in (f, g, f ^ g))
            undoes = [undo]
        b.allocate("t", WORD)
        for load in loads:
            b.add(load, "x", "t")
        self.use(b)
        if kind == "halves":
            for value in 0, 1:
                b.add(lookup, "x", "t", control=controls[0], value=value)
        else:
            b.add(undoes[0], "x", "t")
        b.free("t")

    def junk_pair(self, b, table):
        if not self.junk:
            lookup = QROM.build_from_data(table, target_bitsizes=(WORD,))
            b.allocate("t", WORD)
            b.add(lookup, "x", "t")
            self.use(b)
            b.add(lookup, "x", "t")
            return b.free("t")
        lookup = QROAMClean.build_from_data(table, target_bitsizes=(WORD,), log_block_sizes=1)
        x, b.wires["t"], junk = b.bb.add(lookup, selection=b.wires.pop("x"))
        b.wires["x"] = x
        self.use(b)
        ends = {"target0_": b.wires.pop("t"), "junk_target0_": junk}
        b.wires["x"] = b.bb.add(lookup.adjoint(), selection=b.wires["x"], **ends)

    def use(self, b):
        """It also makes the algorithm wider there, which gives the lookups unequal room."""
        if self.reads:
            b.add(Xor(QAny(WORD)), "t", "y")
        b.allocate("wide", size := self.pick(1, 6, 10))
        b.add(Builder(t=WORD, wide=size).box())
        b.free("wide")
