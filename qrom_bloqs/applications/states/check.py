"""`verify` for a state preparation: which paths to run, and the distance that they give."""

import math
import random
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq

from qrom_bloqs.applications.rotations.paths import LevelCircuit, Path, PathBatch
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles
from qrom_bloqs.progress import progress as progress_bar
from qrom_bloqs.simulation.turned import count_copies, group_turned
from qrom_bloqs.verification.circuit import MarkedCircuit, with_progress
from qrom_bloqs.verification.outcomes import has_too_many_terms, with_drawn_outcomes
from qrom_bloqs.verification.report import Report, VerificationError
from qrom_bloqs.verification.request import VerifyRequest

BATCH_SIZE = 1 << 14
OTHER_PATHS = 256
SAMPLE_WORK = 1 << 38
"""Gates times paths times turned copies: about half a minute. Four times this is sampled."""

TOLERANCE = 1e-13


@attrs.frozen(repr=False, kw_only=True)
class StateReport(Report):
    """What `verify` checked of a state preparation. Its entries are the amplitudes other than 0.

    Attributes:
        distance: The L2 distance of the state that the gates made from the amplitudes. From a
            sample it is an estimate.
    """

    distance: float

    def __repr__(self) -> str:
        lines = [
            f"{self.name} is right at {self._which} {self.num_entries:,} basis states, "
            f"in {self.trials} random trials each.",
            f"The distance from the amplitudes is {'about ' * self.sampled}{self.distance:.3e}.",
            "Checked: each amplitude with its phase, and the return of the gradient and of every "
            "dirty and clean qubit.",
            f"Met {self.toffolis:,} Toffolis, as in the call graph, on {self.num_qubits:,} qubits.",
        ]
        return "\n".join([*lines, *self.notes])


def check_state(request: VerifyRequest, model: Any) -> StateReport:
    """`model` is the `Preparation` that the request's bloq should act as."""
    bloq, limit, rng, progress = request
    if (amplitudes := model.amplitudes) is None:
        raise request.no_data("amplitudes")
    circuit: MarkedCircuit = LevelCircuit(bloq)
    notes = []
    if has_too_many_terms(circuit):
        circuit = with_drawn_outcomes(circuit, rng)
        notes.append("The circuit for all outcomes is too large, so each erasure had a random one.")

    # These have all the probability. So if the gates give them, they give nothing elsewhere.
    rounded = Angles.of(amplitudes.values).state(model.phase_bitsize)
    support = np.flatnonzero(rounded).tolist()
    if limit is None:
        work = circuit.count_gates() * count_copies(circuit)
        affordable = max(SAMPLE_WORK // max(work, 1), 1024)
        limit = affordable if len(support) > 4 * affordable else len(support)
    chosen = support if len(support) <= limit else sorted(rng.sample(support, limit))
    paths = _state_paths(model, amplitudes, chosen)
    expected = [*(rounded[chosen].conj() if model.inverse else rounded[chosen])]
    for path, amplitude in _other_paths(model, len(amplitudes.values), rng):
        paths.append(path)
        expected.append(amplitude)

    trials = min(max(BATCH_SIZE // len(paths), 2), 16)
    found, met = _run(bloq, circuit, paths, np.array(expected), trials, rng, progress)
    request.require_toffolis(met)
    made = found[: len(chosen)].conj() if model.inverse else found[: len(chosen)]
    inside = np.linalg.norm(made - amplitudes.values[chosen]) * math.sqrt(len(support) / len(made))
    distance = math.hypot(inside, np.linalg.norm(amplitudes.values[rounded == 0]))
    if len(chosen) == len(support) and abs(distance - model.error) > 1e3 * TOLERANCE:
        raise VerificationError(f"{bloq} states the error {model.error}, but has {distance}.")

    if not model.allocates:
        notes.append(f"It also handed its ancillas back from {OTHER_PATHS} random inputs.")
    if model.num_controls:
        notes.append(f"With a control off it did nothing, in {OTHER_PATHS} random cases.")
    sizes = len(support), len(chosen), 0, trials, met, circuit.num_qubits
    return StateReport(str(bloq), *sizes, tuple(notes), distance=distance)


def _state_paths(model: Any, amplitudes: Amplitudes, positions: list[int]) -> list[Path]:
    """From 0 to each of these basis states, or for an adjoint, back."""
    on, keys = (1 << model.num_controls) - 1, amplitudes.basis_states
    if model.inverse:
        return [Path(keys[i], 0, 0, on) for i in positions]
    return [Path(0, i, keys[i], on) for i in positions]


def _other_paths(model: Any, length: int, rng: random.Random) -> Iterator[tuple[Path, complex]]:
    """Paths from other inputs or with a control off, and their amplitudes. NaN stands for any."""
    on = (1 << model.num_controls) - 1
    for _ in range(OTHER_PATHS):
        start = 0 if model.allocates else rng.getrandbits(model.num_qubits)
        if not model.allocates:
            yield Path(start, rng.randrange(2 * length), None, on), math.nan
        if on:
            turns = start % (1 << length.bit_length())
            yield Path(start, turns, start, rng.randrange(on)), 1


def _run(
    bloq: Bloq,
    circuit: MarkedCircuit,
    paths: list[Path],
    expected: NDArray,
    trials: int,
    rng: random.Random,
    progress: bool,
) -> tuple[NDArray, int]:
    """The amplitude of each path, and the Toffolis met."""
    found = []
    batches = np.array_split(np.arange(len(paths)), max(round(len(paths) / BATCH_SIZE), 1))
    total = len(batches) * circuit.count_gates()
    with progress_bar(total=total, desc="verify", unit="gates", show=progress) as bar:
        for rows in batches:
            own = [paths[row] for row in rows]
            batch = PathBatch(circuit, own, trials, rng)
            batch.run(group_turned(circuit, with_progress(circuit.gates(), bar)))
            found.append(batch.amplitudes)
            if failure := batch.first_failure() or _first_wrong(batch.amplitudes, expected[rows]):
                raise _failure(bloq, own[failure[0]], failure[1], "control" in circuit.inputs)
    return np.concatenate(found), batch.lanes.toffolis


def _first_wrong(found: NDArray, expected: NDArray) -> tuple[int, str] | None:
    for i in np.flatnonzero(abs(found - expected) > TOLERANCE).tolist():
        return i, f"the amplitude is {found[i]:.6g} in place of {expected[i]:.6g}"
    return None


def _failure(bloq: Bloq, path: Path, what: str, has_controls: bool) -> VerificationError:
    state = path.start or path.end or 0
    controls = f", with the controls at {path.control}" * has_controls
    return VerificationError(f"{bloq} fails at basis state {state}{controls}: {what}.", state)
