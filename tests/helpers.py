"""Views of a circuit that share no code with `verify`: Qualtran's `flatten` and Cirq."""

import csv
import functools
import math
import random
from collections import Counter, namedtuple
from pathlib import Path

import cirq
import numpy as np
import sympy
from qualtran import (
    BloqBuilder,
    CompositeBloq,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    Side,
)
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.resource_counting.generalizers import ignore_alloc_free, ignore_split_join

import qrom_bloqs as qb
from qrom_bloqs.core.wiring import add_by_name, allocate
from qrom_bloqs.gates.kinds import Kind
from qrom_bloqs.stages.loading import Loading


def read_targets(name):
    with Path(__file__).with_name(name).open() as file:
        return [{key: int(n or 0) for key, n in row.items()} for row in csv.DictReader(file)]


BUDGET_TARGETS = read_targets("budget_targets.csv")


def random_table(shape, bits, seed=0):
    return np.random.default_rng(seed).integers(0, 1 << bits, shape)


def random_mapping(num_keys, address_bits, bits, seed=0):
    rng, mapping = random.Random(seed), {}
    while len(mapping) < num_keys:
        mapping[rng.getrandbits(address_bits)] = rng.getrandbits(bits)
    return mapping


def workloads(*jobs, most=math.inf):
    """The rows of these jobs in workload_targets.csv, up to `most` entries."""
    with Path(__file__).with_name("workload_targets.csv").open() as file:
        names, *rows = csv.reader(file)
    row = namedtuple("Row", names)
    rows = (row(job, *(int(n or 0) for n in numbers)) for job, *numbers in rows)
    return [row for row in rows if row.job in jobs and row.entries <= most]


GATE_COSTS = {kind.value: get_cost_value(kind.value, QECGatesCost()) for kind in Kind}
"""Qualtran would work these out again for every count."""


def toffolis(bloq, generalizer=None):
    counts = get_cost_value(bloq, QECGatesCost(), dict(GATE_COSTS), generalizer)
    return counts.toffoli + counts.and_bloq + counts.cswap


def qubits(bloq):
    return get_cost_value(bloq, QubitCount())


def same(first, second):
    return sympy.simplify(sympy.expand(first - second)) == 0


def without_ceilings(expression):
    """The paper's main text takes every quotient as whole."""
    return expression.replace(sympy.ceiling, lambda inner: inner)


def flatten(bloq):
    return bloq.as_composite_bloq().flatten()


def flattened_gates(bloq):
    """The gates of `flatten(bloq)`, from the same decompositions. Wiring them together is slow."""

    @functools.cache
    def gates_of(part):
        try:
            composite = part if isinstance(part, CompositeBloq) else part.decompose_bloq()
        except (DecomposeNotImplementedError, DecomposeTypeError):
            return Counter([part] if ignore_split_join(part) and ignore_alloc_free(part) else [])
        return sum((gates_of(i.bloq) for i in composite.bloq_instances), Counter())

    return gates_of(bloq)


def counted_gates(bloq):
    _, leaves = bloq.call_graph(generalizer=[ignore_split_join, ignore_alloc_free])
    return Counter({gate: n for gate, n in leaves.items() if not isinstance(gate, Loading)})


def through_qualtran(bloq):
    """Qualtran's ordinary route to Cirq, in the form that `to_cirq` returns."""
    inputs = {
        r.name: np.array(cirq.NamedQubit.range(r.total_bits(), prefix=r.name)).reshape(*r.shape, -1)
        for r in bloq.signature.lefts()
    }
    manager = cirq.GreedyQubitManager("ancilla", maximize_reuse=True)
    circuit, outputs = flatten(bloq).to_cirq_circuit_and_quregs(manager, **inputs)
    return circuit, {**inputs, **outputs}


def simulate(circuit, order, state, seed=0):
    """The final state on `order`, given that all other qubits start at 0 and return to it."""
    others = sorted(circuit.all_qubits() - set(order))
    start = np.zeros((state.size, 1 << len(others)), complex)
    start[:, 0] = state.ravel()
    simulator = cirq.Simulator(dtype=np.complex128, seed=seed, split_untangled_states=False)
    result = simulator.simulate(circuit, qubit_order=[*order, *others], initial_state=start.ravel())
    return result.final_state_vector.reshape(state.size, -1)[:, 0].reshape(state.shape)


def simulate_sparse(circuit, state, seed=0):
    """Run a circuit on up to 63 line qubits. Bit i of a key of `state` is qubit i."""
    rng, outcomes = np.random.default_rng(seed), {}
    keys, amplitudes = np.array(list(state), np.int64), np.array(list(state.values()), complex)
    for operation in circuit.all_operations():
        masks = [1 << qubit.x for qubit in reversed(operation.qubits)]
        if isinstance(operation, cirq.ClassicallyControlledOperation):
            if not all(outcomes[condition.key] for condition in operation.classical_controls):
                continue
            operation = operation.without_classical_controls()
        if isinstance(operation.gate, cirq.MeasurementGate):
            is_one = keys & masks[0] != 0
            outcome = rng.random() < np.linalg.norm(amplitudes[is_one]) ** 2
            outcomes[operation.gate.mkey] = outcome
            keys, amplitudes = keys[is_one == outcome], amplitudes[is_one == outcome]
            amplitudes /= np.linalg.norm(amplitudes)
            continue
        if any(operation.gate is flip for flip in (cirq.X, cirq.CNOT, cirq.TOFFOLI)):
            controls = sum(masks[1:])
            keys ^= (keys & controls == controls) * masks[0]
            continue
        if operation.gate is cirq.Z or operation.gate is cirq.CZ:
            amplitudes[keys & sum(masks) == sum(masks)] *= -1
            continue
        matrix = cirq.unitary(operation)
        spread = np.zeros(len(matrix), np.int64)
        column = np.zeros(len(keys), int)
        for bit, mask in enumerate(masks):
            spread |= (np.arange(len(matrix)) >> bit & 1) * mask
            column |= (keys & mask != 0) << bit
        if cirq.is_diagonal(matrix):
            amplitudes = amplitudes * matrix.diagonal()[column]
            continue
        weights = (matrix[:, column] * amplitudes).ravel()
        keys, where = np.unique(keys & ~spread[-1] | spread[:, None], return_inverse=True)
        amplitudes = np.zeros(len(keys), complex)
        np.add.at(amplitudes, where.ravel(), weights)
        keys, amplitudes = keys[np.abs(amplitudes) > 1e-10], amplitudes[np.abs(amplitudes) > 1e-10]
    return dict(zip(keys.tolist(), amplitudes, strict=True))


def random_state(shape, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def assert_looks_up(bloq, words, route=through_qualtran, as_phase=False, seed=0):
    """Compare the whole final state, global phase included.

    The controls, the address and the target start in a random superposition, entangled with the
    dirty qubits and with a reference qubit. `words[address]` is all the targets as one number.
    """
    circuit, registers = route(bloq)
    names = [register.name for register in bloq.signature]
    groups = [
        [qubit for name in names if name.startswith(prefix) for qubit in registers[name].flat]
        for prefix in ("control", "selection", "target", "dirty")
    ]
    assert len(groups[3]) >= bloq.num_dirty or not bloq.dirty_register
    sides = {r.side for r in bloq.signature if r.name.startswith("target")}
    words = np.asarray(words).squeeze() if np.size(words) > 1 else np.ravel(words)
    extents = [1 << r.bitsize for r in bloq.signature if r.name.startswith("selection")] or [1]

    shape = (*(1 << len(group) for group in groups), 2)
    amplitudes = random_state(shape, seed)
    before, after = np.zeros(shape, complex), np.zeros(shape, complex)
    for control in range(shape[0]):
        for index, word in np.ndenumerate(words):
            address = np.ravel_multi_index(index, extents)
            word = int(word) * (control == shape[0] - 1)
            targets = (
                [0] if Side.RIGHT in sides else [word] if Side.LEFT in sides else range(shape[2])
            )
            for target in targets:
                amplitude = before[control, address, target] = amplitudes[control, address, target]
                if as_phase:
                    after[control, address, target] = (-1) ** word * amplitude
                else:
                    after[control, address, target ^ word] = amplitude
    norm = math.sqrt(np.vdot(before, before).real)
    order = [*(qubit for group in groups for qubit in group), cirq.NamedQubit("reference")]
    np.testing.assert_allclose(
        simulate(circuit, order, before / norm, seed), after / norm, atol=1e-9
    )


def run_on_superposition(bloq, inputs, seed=0, size=None):
    """Random amplitudes on all values of these registers and the dirty ones, or on `size` of them.

    Returns the state before and after real gates and measurements, and the registers' qubits.
    """
    circuit, registers = qb.to_cirq(bloq)
    free = [
        q.x
        for name in registers
        if name.startswith((*inputs, "dirty"))
        for q in registers[name].flat
    ]
    rng = np.random.default_rng(seed)
    values = np.arange(1 << len(free)) if size is None else rng.integers(1 << len(free), size=size)
    keys = np.unique(sum((values >> i & 1) << qubit for i, qubit in enumerate(free)))
    amplitudes = random_state(len(keys), seed)
    before = dict(zip(keys.tolist(), amplitudes / np.linalg.norm(amplitudes), strict=True))
    return before, simulate_sparse(circuit, before, seed), registers


def overlap_after_erasing(lookup, erasure, seed=0, size=None):
    """⟨before|after⟩ for a lookup from 0 and its erasure, on every value of the address."""
    bb = BloqBuilder()
    soqs = {
        r.name: allocate(bb, r) if r.name.startswith("target") else bb.add_register(r)
        for r in lookup.signature.lefts()
    }
    for bloq in lookup, erasure:
        add_by_name(bb, bloq, soqs)
    before, after, _ = run_on_superposition(
        bb.finalize(**soqs), ("control", "selection"), seed, size
    )
    return sum(np.conj(amplitude) * after.get(key, 0) for key, amplitude in before.items())


def targets(job):
    """The rows of a job in algorithm_targets.csv."""
    with Path(__file__).with_name("algorithm_targets.csv").open() as file:
        names, *rows = csv.reader(file)
    row = namedtuple("Target", names)
    return [row(*own[:2], *(int(n or 0) for n in own[2:])) for own in rows if own[0] == job]
