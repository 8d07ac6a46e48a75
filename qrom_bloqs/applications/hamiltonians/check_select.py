"""`verify` for SELECT: it reads the Pauli operator that the gates apply at each address."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.hamiltonians.runs import OracleRun, Place
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings
from qrom_bloqs.tables import BitArray
from qrom_bloqs.tables.words import words_to_bits
from qrom_bloqs.verification import Report, VerifyRequest

OTHER_CASES = 256


@attrs.frozen(repr=False)
class SelectReport(Report):
    """What `verify` checked of a SELECT."""

    def _findings(self) -> list[str]:
        return [
            "Checked: each string with its phase, and the return of every dirty and clean qubit."
        ]


def check_select(request: VerifyRequest, model: Any, past_the_end: bool = True) -> SelectReport:
    """`model` is the `PauliSelect` that the request's bloq should act as."""
    strings, bitsize = model.strings, model.selection_bitsize
    if not strings.has_data:
        raise request.no_data("strings")
    run = OracleRun(request)
    trials = min(max((1 << 15) // strings.count, 3), 16)
    inside = run.sample(strings.count, 2 * trials)
    beyond = (1 << min(bitsize, 62)) - strings.count if past_the_end else 0
    outside = strings.count + run.random.choice(beyond, min(beyond, OTHER_CASES), replace=False)
    addresses = np.concatenate([inside, np.sort(outside)])

    def place(row: int) -> tuple[str, object]:
        return "address", int(addresses[row])

    index = {"selection": words_to_bits(addresses, bitsize, "selection")}
    found = applied_strings(
        run, index | run.controls(len(addresses), True), "target", trials, place
    )
    require_strings(run, found.take(np.arange(len(inside))), strings.take(inside), place)
    request.require_toffolis(run.toffolis)
    if model.num_controls:
        require_identity(
            run, {name: bits[:OTHER_CASES] for name, bits in index.items()}, "target", place
        )
        run.notes.append("With a control off it did nothing.")
    sizes = strings.count, len(inside), len(outside), 2 * trials
    return SelectReport(
        str(request.bloq), *sizes, run.toffolis, run.circuit.num_qubits, tuple(run.notes)
    )


def applied_strings(
    run: OracleRun, inputs: Mapping[str, BitArray], system: str, trials: int, place: Place
) -> PauliStrings:
    """For each row of inputs, the Pauli operator that the gates apply. The inputs must come back.

    On random Z eigenstates of the system they show its X gates, and on X eigenstates its Z gates.
    Every trial must then have the phase that this operator gives.
    """
    repeated = {name: bits.repeat(trials, axis=0) for name, bits in inputs.items()}
    size, results = len(next(iter(repeated.values()))), []

    def by_lane(lane: int) -> tuple[str, object]:
        return place(lane // trials)

    for x_basis in "", system:
        start = run.random_bits(size, system)
        bits, phases = run.run({**repeated, system: start}, by_lane, x_basis)
        for name, given in repeated.items():
            run.require(
                (bits[name] == given).all(axis=1), by_lane, f"the {name} register is changed"
            )
        results.append((start, bits[system], phases))
    (y, y_after, y_phases), (w, w_after, w_phases) = results
    x, z = y ^ y_after, w ^ w_after
    phases, others = (y_phases + 2 * _dot(z, y_after)) % 4, (w_phases + 2 * _dot(x, w)) % 4
    firsts = np.arange(size) // trials * trials
    is_pauli = (x == x[firsts]).all(axis=1) & (z == z[firsts]).all(axis=1)
    is_pauli &= (phases == phases[firsts]) & (others == phases)
    run.require(is_pauli, by_lane, "what it does to the system is not one Pauli operator")
    return PauliStrings.of(x[::trials], z[::trials], phases[::trials])


def require_strings(
    run: OracleRun, found: PauliStrings, expected: PauliStrings, place: Place
) -> None:
    is_right = (found.x.as_texts() == expected.x.as_texts()) & (found.phases == expected.phases)
    is_right &= found.z.as_texts() == expected.z.as_texts()
    run.require(
        is_right, place, lambda i: f"it applies {found.name(i)} in place of {expected.name(i)}"
    )


def require_identity(
    run: OracleRun, inputs: Mapping[str, BitArray], system: str, place: Place
) -> None:
    """With a control off, the gates must do nothing."""
    count = len(next(iter(inputs.values())))
    found = applied_strings(run, {**inputs, **run.controls(count, False)}, system, 4, place)
    is_idle = (found.x.as_texts() == b"") & (found.z.as_texts() == b"") & (found.phases == 0)
    run.require(is_idle, place, lambda i: f"with a control off, it applies {found.name(i)}")


def _dot(first: BitArray, second: BitArray) -> NDArray:
    return np.bitwise_xor.reduce(first & second, axis=1)
