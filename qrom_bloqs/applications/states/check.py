"""`verify` for a state preparation: which paths to run, and the distance that they give."""

import math
import random
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from qrom_bloqs.applications.rotations.paths import Path
from qrom_bloqs.applications.rotations.run import TOLERANCE, PathRun
from qrom_bloqs.applications.states.amplitudes import Amplitudes
from qrom_bloqs.applications.states.angles import Angles
from qrom_bloqs.verification.report import Report, VerificationError
from qrom_bloqs.verification.request import VerifyRequest

OTHER_PATHS = 256


@attrs.frozen(repr=False, kw_only=True)
class StateReport(Report):
    """What `verify` checked of a state preparation. Its entries are the amplitudes other than 0.

    Attributes:
        distance: The L2 distance of the state that the gates made from the amplitudes. From a
            sample it is an estimate.
    """

    distance: float

    def _coverage(self) -> list[str]:
        return [
            f"{self.name} is right at {self._which} {self.num_entries:,} basis states, "
            f"in {self.trials} random trials each."
        ]

    def _findings(self) -> list[str]:
        return [
            f"The distance from the amplitudes is {'about ' * self.sampled}{self.distance:.3e}.",
            "Checked: each amplitude with its phase, and the return of the gradient and of every "
            "dirty and clean qubit.",
        ]


def check_state(request: VerifyRequest, model: Any) -> StateReport:
    """`model` is the `Preparation` that the request's bloq should act as."""
    bloq, rng = request.bloq, request.rng
    if (amplitudes := model.amplitudes) is None:
        raise request.no_data("amplitudes")
    run = PathRun(request, ["target_state"])
    # These have all the probability. So if the gates give them, they give nothing elsewhere.
    rounded = Angles.of(amplitudes).state(model.phase_bitsize)
    support = np.flatnonzero(rounded).tolist()
    limit = run.limit(len(support))
    chosen = support if len(support) <= limit else sorted(rng.sample(support, limit))
    paths = _state_paths(model, amplitudes, chosen)
    expected = [*(rounded[chosen].conj() if model.inverse else rounded[chosen])]
    for path, amplitude in _other_paths(model, len(amplitudes.values), rng):
        paths.append(path)
        expected.append(amplitude)

    found = run.amplitudes(
        paths, np.array(expected), lambda path: ("basis state", path.start or path.end or 0)
    )
    made = found[: len(chosen)].conj() if model.inverse else found[: len(chosen)]
    inside = np.linalg.norm(made - amplitudes.values[chosen]) * math.sqrt(len(support) / len(made))
    distance = math.hypot(
        inside, np.linalg.norm(amplitudes.values[rounded == 0]), amplitudes.dropped
    )
    if len(chosen) == len(support) and abs(distance - model.error) > 1e3 * TOLERANCE:
        raise VerificationError(f"{bloq} states the error {model.error}, but has {distance}.")

    notes = run.notes
    if not model.allocates:
        notes.append(f"It also handed its ancillas back from {OTHER_PATHS} random inputs.")
    if model.num_controls:
        notes.append(f"With a control off it did nothing, in {OTHER_PATHS} random cases.")
    sizes = len(support), len(chosen), 0, *run.figures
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
