"""Running the paths of a rotation or a state preparation in batches, for `verify`."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.rotations.paths import LevelCircuit, Path, PathBatch
from qrom_bloqs.progress import progress
from qrom_bloqs.simulation.turned import count_copies, group_turned
from qrom_bloqs.verification import VerificationError, VerifyRequest
from qrom_bloqs.verification.circuit import with_progress
from qrom_bloqs.verification.outcomes import with_runnable_outcomes

BATCH_SIZE = 1 << 14
SAMPLE_WORK = 1 << 38
"""Gates times paths times turned copies: about half a minute. Four times this is sampled."""

TOLERANCE = 1e-13


class PathRun:
    """The gates of a request's bloq, whose paths are on the `registers` with these names.

    Attributes:
        notes: What the report should say about the way in which they ran.
        figures: Once they have run, the trials of each path, the Toffolis met and the width.
    """

    def __init__(self, request: VerifyRequest, registers: Sequence[str]) -> None:
        circuit = LevelCircuit(request.bloq, registers)
        self._circuit, self.notes = with_runnable_outcomes(circuit, request.rng)
        self._request, self.figures = request, (0, 0, 0)

    def limit(self, count: int, paths_each: int = 1) -> int:
        """How many of so many basis states or addresses to run."""
        work = self._circuit.count_gates() * count_copies(self._circuit) * paths_each
        return self._request.most_to_run(count, work, SAMPLE_WORK)

    def amplitudes(
        self, paths: list[Path], expected: NDArray, place: Callable[[Path], tuple[str, object]]
    ) -> NDArray:
        """The amplitude of each path. It must be the expected one, unless that is NaN.

        `place` gives the kind and the value of what an error blames, such as an address.
        """
        request, circuit, found = self._request, self._circuit, []
        trials = min(max(BATCH_SIZE // len(paths), 2), 16)
        batches = np.array_split(np.arange(len(paths)), max(round(len(paths) / BATCH_SIZE), 1))
        total = len(batches) * circuit.count_gates()
        with progress(total=total, desc="verify", unit="gates", show=request.progress) as bar:
            for rows in batches:
                batch = PathBatch(circuit, [paths[row] for row in rows], trials, request.rng)
                batch.run(group_turned(circuit, with_progress(circuit.gates(), bar)))
                found.append(batch.amplitudes)
                if failure := batch.first_failure() or _first_wrong(found[-1], expected[rows]):
                    kind, value = place(path := paths[rows[failure[0]]])
                    where = f", with the controls at {path.control}" * ("control" in circuit.inputs)
                    message = f"{request.bloq} fails at {kind} {value}{where}: {failure[1]}."
                    raise VerificationError(message, value)
        request.require_toffolis(batch.lanes.toffolis)
        self.figures = trials, batch.lanes.toffolis, circuit.num_qubits
        return np.concatenate(found)


def _first_wrong(found: NDArray, expected: NDArray) -> tuple[int, str] | None:
    for i in np.flatnonzero(abs(found - expected) > TOLERANCE).tolist():
        return i, f"the amplitude is {found[i]:.6g} in place of {expected[i]:.6g}"
    return None
