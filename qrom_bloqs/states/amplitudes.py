"""A user's amplitudes, checked once."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.sizes import ceil_log2, has_no_positions
from qrom_bloqs.tables.names import Index
from qrom_bloqs.tables.numbers import read_complex, read_naturals, read_rows

NORM_TOLERANCE = 1e-6
"""Wide enough for a state that was normalised in single precision."""


@attrs.frozen(repr=False, cache_hash=True)
class Amplitudes:
    """A state, as a list of amplitudes.

    Attributes:
        packed: The amplitudes, as complex128.
        keys: The basis state of each, or None if that is its position.
    """

    packed: bytes
    keys: tuple[int, ...] | None = None

    @classmethod
    def of(cls, values: NDArray, keys: Sequence[int] | None = None) -> "Amplitudes":
        # Adding 0 turns −0.0 into 0.0, which has no angle.
        return cls((values.astype(complex) + 0).tobytes(), None if keys is None else tuple(keys))

    @property
    def values(self) -> NDArray[np.complex128]:
        return np.frombuffer(self.packed, complex)

    @property
    def basis_states(self) -> Sequence[int]:
        return range(len(self.values)) if self.keys is None else self.keys

    @property
    def block_start(self) -> int:
        """The high bits that all the keys share, as a number."""
        first, last = self.basis_states[0], self.basis_states[-1]
        low_bits = max((first ^ last).bit_length(), 1)
        return first >> low_bits << low_bits

    def in_block(self) -> "Amplitudes":
        """From `block_start` to the last that is not 0, and at least two. Keys must be sorted."""
        values, start = self.values, self.block_start
        if self.keys is not None:
            values = np.zeros(self.keys[-1] - start + 1, complex)
            values[[key - start for key in self.keys]] = self.values
        length = int(np.flatnonzero(values)[-1]) + 1
        values = np.pad(values[:length], (0, int(length == 1)))
        return Amplitudes.of(values, range(start, start + len(values)) if start else None)

    def __repr__(self) -> str:
        return f"Amplitudes({len(self.values)})"


def read_amplitudes(data: object, num_qubits: int | None) -> tuple[Amplitudes, int]:
    """The state and its qubits. Only a mapping gives `keys`, which are sorted and have no 0s."""
    if isinstance(data, Mapping):
        return _read_mapping(data, num_qubits)
    if has_no_positions(data):
        raise TypeError(
            "amplitudes must be an array, or a dict from basis states to amplitudes, not "
            f"{type(data).__name__}."
        )
    values = read_complex(read_rows(data, "amplitudes"), "amplitudes")
    if values.ndim != 1:
        raise ValueError(
            f"amplitudes has shape {values.shape}, but a state has one axis. Pass "
            "np.ravel(amplitudes), with the most significant qubits on the first axis."
        )
    _check_norm(values)
    return Amplitudes.of(values), qubits_for(len(values), num_qubits)


def qubits_for(length: int, num_qubits: int | None) -> int:
    needed = max(ceil_log2(length), 1)
    if num_qubits is not None and num_qubits < needed:
        raise ValueError(
            f"{length:,} amplitudes need {needed} qubits, not num_qubits={num_qubits}."
        )
    return num_qubits or needed


def _read_mapping(data: Mapping, num_qubits: int | None) -> tuple[Amplitudes, int]:
    if num_qubits is None:
        raise ValueError("A mapping does not say how many qubits it is on. Give num_qubits.")
    given = list(data)

    def key_name(index: Index) -> str:
        return "A basis state of amplitudes"

    def value_name(index: Index) -> str:
        return f"amplitudes[{given[index[0]]!r}]" if index else "amplitudes"

    values = read_complex(np.fromiter(data.values(), object, len(given)), value_name)
    _check_norm(values)
    for key in given:
        if isinstance(key, tuple):
            raise ValueError(
                f"The basis state {key} is a tuple. Write it as one number, with the first qubit "
                "most significant."
            )
    keys = [*map(int, read_naturals(given, key_name, negative="is negative"))]
    if (widest := max(keys)).bit_length() > num_qubits:
        raise ValueError(
            f"The basis state {widest} needs {widest.bit_length()} qubits, not "
            f"num_qubits={num_qubits}."
        )
    order = sorted(np.flatnonzero(values).tolist(), key=keys.__getitem__)
    return Amplitudes.of(values[order], [keys[i] for i in order]), num_qubits


def _check_norm(values: NDArray) -> None:
    if not values.any():
        raise ValueError("No amplitude differs from 0, so they are no state. Give one that does.")
    with np.errstate(over="ignore"):
        norm = np.hypot.reduce(abs(values))
    if not abs(norm - 1) <= NORM_TOLERANCE:
        raise ValueError(
            f"The amplitudes have the norm {norm:.9g}, not 1. Divide them by their norm, or if "
            "they are probabilities, pass their square roots."
        )
