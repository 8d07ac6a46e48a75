"""`verify` for a block encoding and its walk: it rebuilds the Hamiltonian that the gates encode."""

from typing import Any

import attrs
import numpy as np

from qrom_bloqs.applications.hamiltonians.check_prepare import (
    WeightReport,
    require_stated_error,
    sample_weights,
)
from qrom_bloqs.applications.hamiltonians.check_select import (
    applied_strings,
    check_select,
    require_identity,
    require_strings,
)
from qrom_bloqs.applications.hamiltonians.runs import OracleRun
from qrom_bloqs.applications.hamiltonians.strings import distinct_rows
from qrom_bloqs.verification import VerificationError, VerifyRequest

WHOLE_CASES = 512
"""The parts run at every slot and address. So many values of `ancilla` then test their wiring."""


def check_encoding(request: VerifyRequest, model: Any) -> WeightReport:
    """`model` is the `PauliBlockEncoding` that the request's bloq should act as."""
    if model.weights is None:
        raise request.no_data("a Hamiltonian")
    prepare, select = (
        model.prepare,
        attrs.evolve(model.select, num_controls=min(model.num_controls, 1)),
    )
    forward, backward = (
        OracleRun(request._replace(bloq=own)) for own in (prepare, prepare.adjoint())
    )
    sampled = sample_weights(forward, backward, prepare)
    selected = check_select(request._replace(bloq=select), select, past_the_end=False)
    if sampled.shares[select.strings.count :].any():
        raise VerificationError(f"{request.bloq} prepares an index that has no string.")

    whole = OracleRun(request)
    rows = whole.random.choice(
        len(sampled.indices), min(len(sampled.indices), WHOLE_CASES), replace=False
    )
    ancilla = {
        "ancilla": np.hstack([sampled.inputs[r.name][rows] for r in prepare.signature.lefts()])
    }

    def place(row: int) -> tuple[str, object]:
        return "index", int(sampled.indices[rows[row]])

    if whole.circuit.layers != [set(whole.circuit.inputs["ancilla"])] * 2:
        raise VerificationError(f"{request.bloq} has Hadamards on the wrong qubits.")
    found = applied_strings(whole, ancilla | whole.controls(len(rows), True), "system", 2, place)
    require_strings(whole, found, select.strings.take(sampled.indices[rows]), place)
    request.require_toffolis(whole.toffolis)
    if model.num_controls:
        require_identity(whole, ancilla, "system", place)

    distance = _distance(model, model.alpha * sampled.shares[: select.strings.count])
    require_stated_error(request, distance, model.epsilon, model.alpha)
    findings = (
        f"The Hamiltonian that it encodes is off by {distance:.3e}, summed over its weights.",
        f"Checked: SELECT with its phases, PREPARE at {sampled.num_slots[1]:,} of "
        f"{sampled.num_slots[0]:,} slots with coins on both sides of keep, the two together, and "
        "the return of every dirty and clean qubit.",
    )
    notes = tuple(dict.fromkeys([*backward.notes, *selected.notes, *whole.notes]))
    sizes = selected.num_entries, selected.num_checked, 0, selected.trials
    figures = *sizes, whole.toffolis, whole.circuit.num_qubits
    return WeightReport(str(request.bloq), *figures, notes, distance=distance, findings=findings)


def check_walk(request: VerifyRequest, walk: Any) -> WeightReport:
    """The block encoding, and then the reflection: +1 at 0, and −1 at other values of `ancilla`."""
    block = walk.block_encoding
    report = check_encoding(request._replace(bloq=block), block)
    run, size = OracleRun(request._replace(bloq=walk.reflect)), block.ancilla_bitsize
    others = run.random_bits(WHOLE_CASES, "ancilla")
    values = np.vstack([np.eye(size + 1, size, -1, dtype=np.uint8), others])
    bits, phases = run.run({"ancilla": values}, place := lambda row: ("case", row))
    is_right = (bits["ancilla"] == values).all(axis=1) & (phases == 2 * values.any(axis=1))
    run.require(is_right, place, "it is no reflection about 0")
    request.require_toffolis(toffolis := report.toffolis + run.toffolis)
    return attrs.evolve(
        report,
        name=str(request.bloq),
        toffolis=toffolis,
        num_qubits=max(
            report.num_qubits, block.signature.n_qubits() - size + run.circuit.num_qubits
        ),
        notes=(*report.notes, "The reflection is right at 0, at each single bit, and at random."),
    )


def _distance(model: Any, made: np.ndarray) -> float:
    """Add up the signed weights of equal strings, those that it applies less the user's."""
    both = model.select.strings, model.terms
    x, z = (np.vstack([getattr(own, name).array() for own in both]) for name in "xz")
    signs = (np.concatenate([own.phases for own in both]) + (x & z).sum(axis=1)) % 4
    weights = np.concatenate([made, -np.frombuffer(model.weights)]) * 1j**signs
    totals = np.zeros(len(weights), complex)
    np.add.at(totals, distinct_rows([x, z])[1], weights)
    return float(abs(totals).sum())
