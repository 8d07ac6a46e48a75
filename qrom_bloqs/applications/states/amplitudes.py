"""A user's amplitudes, checked once."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import spelled
from qrom_bloqs.sizes import ceil_log2, has_no_positions, is_sequence
from qrom_bloqs.tables.labels import refuse_labels_that_fit
from qrom_bloqs.tables.mappings import is_mapping, read_keyed, refuse_other_default
from qrom_bloqs.tables.names import Index
from qrom_bloqs.tables.numbers import read_complex, read_naturals, read_rows

NORM_TOLERANCE = 1e-6
"""The norm may always be this far from 1, and further if its type rounds more."""

MAX_NORM_TOLERANCE = 1e-2


@attrs.frozen(repr=False, cache_hash=True)
class Amplitudes:
    """A state, as a list of amplitudes.

    Attributes:
        packed: The amplitudes, as complex128.
        keys: The basis state of each, or None if that is its position.
        dropped: The norm of the user's amplitudes that are left out.
        as_real: Whether only the real parts are to be prepared.
    """

    packed: bytes
    keys: tuple[int, ...] | None = None
    dropped: float = 0.0
    as_real: bool = False

    @classmethod
    def of(cls, values: NDArray, keys: Sequence[int] | None = None) -> "Amplitudes":
        # Adding 0 turns −0.0 into 0.0, which has no angle.
        return cls((values.astype(complex) + 0).tobytes(), None if keys is None else tuple(keys))

    def rearranged(self, values: NDArray, keys: Sequence[int] | None) -> "Amplitudes":
        """The same state, listed in another way."""
        return attrs.evolve(Amplitudes.of(values, keys), dropped=self.dropped, as_real=self.as_real)

    def without(self, positions: NDArray) -> "Amplitudes":
        """The state with these amplitudes dropped."""
        values = self.values.copy()
        dropped = math.hypot(self.dropped, np.linalg.norm(values[positions]))
        values[positions] = 0
        keys = None if self.keys is None else list(itertools.compress(self.keys, values))
        kept = self.rearranged(values if keys is None else values[values != 0], keys)
        return attrs.evolve(kept, dropped=dropped)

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
        return self.rearranged(values, range(start, start + len(values)) if start else None)

    def __repr__(self) -> str:
        return f"Amplitudes({len(self.values)})"


def read_amplitudes(
    data: Any, num_qubits: int | None, normalize: bool = False
) -> tuple[Amplitudes, int]:
    """The state and its qubits. Only a mapping gives `keys`, which are sorted and have no 0s."""
    if hasattr(data, "tocoo"):
        return _read_sparse_vector(data, num_qubits, normalize)
    if is_mapping(data):
        return _read_mapping(data, num_qubits, normalize)
    if has_no_positions(data):
        raise InputTypeError(
            "amplitudes must be an array, or a dict from basis states to amplitudes, not "
            f"{type(data).__name__}."
        )
    if isinstance(data, list | tuple) and _has_tensors(data):
        raise InputValueError(
            "amplitudes is a list of arrays of several shapes, but a state is one vector. If they "
            "are the tensors of a matrix product state or a product's factors, contract them first."
        )
    refuse_labels_that_fit(data, "amplitudes", "num_qubits", num_qubits)
    given = read_rows(data, "amplitudes")
    values = read_complex(given, "amplitudes")
    if values.ndim != 1:
        raise InputValueError(
            f"amplitudes has shape {values.shape}, but a state has one axis. Pass "
            "np.ravel(amplitudes), with the most significant qubits on the first axis."
        )
    values = _with_norm_1(values, data if isinstance(data, list | tuple) else given, normalize)
    return Amplitudes.of(values), qubits_for(len(values), num_qubits)


def _has_tensors(items: Sequence) -> bool:
    """Whether the items are arrays of several shapes."""
    one_of_each_type = dict(zip(map(type, items), items, strict=True)).values()
    if not any(map(is_sequence, one_of_each_type)):
        return False
    arrays = (item if hasattr(item, "shape") else np.array(item, object) for item in items)
    return len({array.shape for array in arrays}) > 1


def qubits_for(length: int, num_qubits: int | None) -> int:
    needed = max(ceil_log2(length), 1)
    if num_qubits is not None and num_qubits < needed:
        raise InputValueError(
            f"{length:,} amplitudes need {needed} qubits, not num_qubits={num_qubits}."
        )
    return num_qubits or needed


def _read_sparse_vector(
    data: Any, num_qubits: int | None, normalize: bool
) -> tuple[Amplitudes, int]:
    if math.prod(data.shape) != max(data.shape):
        raise InputValueError(
            f"amplitudes has shape {data.shape}, but a state is one row or column. Pass "
            "amplitudes.reshape(1, -1), with the most significant qubits on the first axis."
        )
    keyed = read_keyed(data, "amplitudes")
    mapping = dict(zip(keyed.keys.sum(axis=1).tolist(), keyed.values, strict=True))
    return _read_mapping(mapping, qubits_for(max(data.shape), num_qubits), normalize)


def _read_mapping(data: Any, num_qubits: int | None, normalize: bool) -> tuple[Amplitudes, int]:
    refuse_other_default(data, "amplitudes")
    if num_qubits is None:
        raise InputValueError("A mapping does not say how many qubits it is on. Give num_qubits.")
    given = list(data.keys())
    listed = np.fromiter((data[key] for key in given), object, len(given))

    def key_name(index: Index) -> str:
        return "A basis state of amplitudes"

    def value_name(index: Index) -> str:
        return f"amplitudes[{given[index[0]]!r}]" if index else "amplitudes"

    values = _with_norm_1(read_complex(listed, value_name), listed, normalize)
    for key in given:
        if isinstance(key, tuple):
            raise InputValueError(
                f"The basis state {key} is a tuple. Write it as one number, with the first qubit "
                "most significant."
            )
    keys = [*map(int, read_naturals(given, key_name, negative="is negative"))]
    if (widest := max(keys)).bit_length() > num_qubits:
        raise InputValueError(
            f"The basis state {spelled(widest)} needs {widest.bit_length()} qubits, not "
            f"num_qubits={num_qubits}."
        )
    order = sorted(np.flatnonzero(values).tolist(), key=keys.__getitem__)
    return Amplitudes.of(values[order], [keys[i] for i in order]), num_qubits


def _with_norm_1(values: NDArray, given: Any, normalize: bool) -> NDArray:
    """`given` has the same amplitudes in the types that the user gave."""
    if not values.any():
        raise InputValueError(
            "No amplitude differs from 0, so they are no state. Give one that does."
        )
    if normalize:  # In two steps, so that no square overflows or vanishes.
        parts = values.astype(complex, order="C").view(float)
        parts /= abs(parts).max()
        return (parts / np.linalg.norm(parts)).view(complex)
    with np.errstate(over="ignore"):
        norm = np.hypot.reduce(abs(values))
    if not abs(norm - 1) <= NORM_TOLERANCE and not abs(norm - 1) <= _rounding_of_norm(given):
        raise InputValueError(
            f"The amplitudes have the norm {norm:.9g}, not 1. Divide them by their norm, as "
            "normalize=True does, or if they are probabilities, pass their square roots."
        )
    return values


def _rounding_of_norm(given: Any) -> float:
    """How far from 1 the norm can be after numbers of these types were divided by it.

    The error of a sum grows with its length. numpy sums half-precision numbers in single.
    """
    is_typed = isinstance(given, np.ndarray) and given.dtype.kind != "O"
    dtypes = {given.dtype} if is_typed else {np.asarray(value).dtype for value in given}
    eps = max((float(np.finfo(dtype).eps) for dtype in dtypes if dtype.kind in "fc"), default=0)
    in_sum = min(eps, float(np.finfo(np.float32).eps)) * len(given) / 128
    return min(2 * eps + in_sum, MAX_NORM_TOLERANCE)
