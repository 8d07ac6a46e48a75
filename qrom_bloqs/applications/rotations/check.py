"""`verify` for a multiplexed rotation or a diagonal phase."""

import itertools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.rotations.angles import rounded
from qrom_bloqs.applications.rotations.paths import Path
from qrom_bloqs.applications.rotations.run import TOLERANCE, PathRun
from qrom_bloqs.tables.sparse import SparseTable, count_keys
from qrom_bloqs.verification import Report, VerificationError, VerifyRequest
from qrom_bloqs.verification.addresses import Addresses, hashed_part, in_and_past, keys_and_others

CONTROL_OFF_PATHS = 256
_PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


@attrs.frozen(repr=False, kw_only=True)
class MultiplexerReport(Report):
    """What `verify` checked of a rotation or a phase.

    Attributes:
        distance: The largest distance, in the operator norm, of what the gates did at an address
            from the exact operator.
    """

    distance: float

    def _findings(self) -> list[str]:
        return [
            f"The distance from the operator is {'at least ' * self.sampled}{self.distance:.3e}.",
            "Checked: each matrix element with its phase, and the return of the gradient and of "
            "every dirty and clean qubit.",
        ]


def check_multiplexer(request: VerifyRequest, model: Any) -> MultiplexerReport:
    """`model` is the `Multiplexer` that the request's bloq should act as."""
    angles, table, rng = model.angles, model.angles.table, request.rng
    if angles.packed is None or not isinstance(model.phase_bitsize, int):
        raise request.no_data("angles")
    run = PathRun(request, [r.name for r in model.forward_registers()[:-1]])
    # Each element of the matrix that may differ from 0, as the target's value after and before.
    size = 1 if model.axis is None else 2
    elements = [(i, j) for i, j in np.ndindex(size, size) if i == j or model.axis != "z"]
    after, before = np.transpose(elements)
    inside, outside = _addresses(model, run.limit(count_keys(table), len(elements)), request)
    addresses = np.array(inside + outside, object)
    turns = angles.turns_at(addresses) * (-1 if model.inverse else 1)
    expected = _matrices(rounded(turns, model.phase_bitsize), model.axis)

    on, starts = (1 << model.num_controls) - 1, [_joined(model, a) * size for a in addresses]
    paths = [Path(start + j, i, start + i, on) for start in starts for i, j in elements]
    amplitudes = [*expected[:, after, before].ravel()]
    for _ in range(CONTROL_OFF_PATHS * bool(on)):
        start = rng.choice(starts) + (value := rng.randrange(size))
        paths.append(Path(start, value, start, rng.randrange(on)))
        amplitudes.append(1)

    def place(path: Path) -> tuple[str, object]:
        address = tuple(addresses[starts.index(path.start // size * size)])
        return "address", address if len(address) > 1 else sum(address)

    found = np.zeros_like(expected)
    made = run.amplitudes(paths, np.array(amplitudes), place)[: len(starts) * len(elements)]
    found[:, after, before] = made.reshape(len(starts), -1)
    differences = (found - _matrices(turns, model.axis))[~np.isnan(turns)]
    distance = float(np.linalg.norm(differences, 2, axis=(1, 2)).max(initial=0))
    if len(inside) == count_keys(table) and abs(distance - model.error) > TOLERANCE:
        raise VerificationError(
            f"{request.bloq} states the error {model.error}, but has {distance}."
        )
    notes = run.notes
    if is_sparse := isinstance(table, SparseTable):
        notes.append(f"It did nothing at {len(outside):,} addresses that are no keys.")
    if on:
        notes.append(f"With a control off it did nothing, in {CONTROL_OFF_PATHS} random cases.")
    sizes = count_keys(table), len(inside), 0 if is_sparse else len(outside)
    return MultiplexerReport(
        str(request.bloq), *sizes, *run.figures, tuple(notes), distance=distance
    )


def _addresses(model: Any, limit: int, request: VerifyRequest) -> tuple[Addresses, Addresses]:
    """The addresses that have an angle, and some past an array's end or near a mapping's keys."""
    table, rng = model.angles.table, request.rng
    if not isinstance(table, SparseTable):
        return in_and_past(table, limit, rng)
    keys, kinds = keys_and_others(table, None, limit, rng)
    if model.level and (hashed := hashed_part(model.level.loader)):
        kinds |= keys_and_others(model.level.loader.table, hashed, limit, rng)[1]
    return keys, sorted(set(itertools.chain(*kinds.values())) - set(keys))


def _joined(model: Any, address: NDArray) -> int:
    """The values of all selection registers as one number."""
    number = 0
    for register, value in zip(model.angles.table.selection_registers, address, strict=True):
        number = number << register.bitsize | value
    return number


def _matrices(turns: NDArray, axis: str | None) -> NDArray[np.complex128]:
    """exp(−iφσ) for each φ in turns, or with no axis, exp(iφ)."""
    angles = 2 * np.pi * turns[:, None, None]
    if axis is None:
        return np.cos(angles) + 1j * np.sin(angles)
    return np.cos(angles) * np.eye(2) - 1j * np.sin(angles) * np.array(_PAULIS[axis])
