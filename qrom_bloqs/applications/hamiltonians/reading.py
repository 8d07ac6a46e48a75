"""Pauli sums as people hold them. Other libraries' objects are known by what they offer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import cirq
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.hamiltonians.strings import PauliStrings, distinct_rows, spelled_out
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.size_limits import REGISTER, SPELLED_OUT, require_little_data, spelled
from qrom_bloqs.sizes import is_sequence
from qrom_bloqs.tables import BitArray
from qrom_bloqs.tables.mappings import is_mapping, read_keyed
from qrom_bloqs.tables.names import Index, reject
from qrom_bloqs.tables.numbers import read_complex, read_rows

ROUNDING = 1e-10
"""An imaginary part up to this share of the largest weight is rounding. Narrow types get more."""


class WeightedStrings(NamedTuple):
    """Strings in the order given, as their X and Z bits, with a weight for each.

    Attributes:
        rounding: The imaginary part that a weight may have.
    """

    x: BitArray
    z: BitArray
    weights: NDArray[np.complex128]
    rounding: float

    def merged(self) -> "WeightedStrings":
        """The same sum with each string once, and without those whose weights come to 0."""
        first, which = distinct_rows([self.x, self.z])
        weights = np.zeros(len(first), complex)
        np.add.at(weights, which, self.weights)
        whole = WeightedStrings(self.x[first], self.z[first], weights, self.rounding)
        if not (kept := np.flatnonzero(whole.real_weights())).size:
            raise InputValueError(
                f"The sum is empty: the weight of {spelled_out(self.x[0], self.z[0])} is 0, as are "
                "all others. Give a term that is not."
            )
        return WeightedStrings(whole.x[kept], whole.z[kept], weights[kept], self.rounding)

    def real_weights(self) -> NDArray[np.float64]:
        for i in np.flatnonzero(abs(self.weights.imag) > self.rounding):
            raise InputValueError(
                f"The weight of {spelled_out(self.x[i], self.z[i])} is {self.weights[i]:.6g}, "
                "which is not real. The sum must be Hermitian."
            )
        return self.weights.real

    def signed_strings(self) -> PauliStrings:
        return PauliStrings.hermitian(self.x, self.z, self.real_weights() < 0)


def read_terms(data: Any, name: str) -> WeightedStrings:
    texts, given = _texts_and_weights(data, name)
    if not texts:
        raise InputValueError(f"{name} is an empty sum. Give at least one term.")
    is_negated = np.array([text.startswith("-") for text in texts])
    letters = _letters([text[1:] if text[:1] in "+-" else text for text in texts], name)

    def called(index: Index) -> str:
        return f"The weight of {texts[index[0]]}" if index else f"The weights of {name}"

    listed = np.fromiter(given, object, len(given))
    weights = _with_finite_sum(read_complex(listed, called)) * np.where(is_negated, -1, 1)
    kinds: list = [kind for kind in set(map(type, given)) if issubclass(kind, np.inexact)]
    share = max([ROUNDING, *(8 * float(np.finfo(kind).eps) for kind in kinds)])
    x, z = ((letters == ord(own)) | (letters == ord("Y")) for own in "XZ")
    return WeightedStrings(x.view(np.uint8), z.view(np.uint8), weights, share * abs(weights).max())


def read_weights(data: Any) -> NDArray[np.float64]:
    """The sizes of PREPARE's weights, of which some must not be 0."""
    if _has_strings(data):
        weights = read_terms(data, "weights").real_weights().astype(complex)
    elif is_mapping(data):
        keyed = read_keyed(data, "weights")
        shape = (
            getattr(data, "shape", None)
            or (int(keyed.keys.max(initial=0)) + 1,) * keyed.keys.shape[1]
        )
        if sorted(shape)[:-1] not in ([], [1]):
            raise InputValueError("The keys of weights must be single indices.")
        SPELLED_OUT.require(
            length := max(shape, default=0), f"The keys of weights span {spelled(length)} entries"
        )
        weights = np.zeros(length, complex)
        weights[keyed.keys.sum(axis=1).astype(int)] = read_complex(keyed.values, keyed.value_name)
    else:
        weights = read_complex(read_rows(data, "weights"), "weights")
    if weights.ndim != 1:
        raise InputValueError(f"weights has shape {weights.shape}. Give one weight for each index.")
    if not weights.any():
        raise InputValueError("weights is empty, or all 0. Give one that is not.")
    reject(weights, abs(weights.imag) > ROUNDING * abs(weights).max(), "weights", "is not real")
    return _with_finite_sum(abs(weights.real))


def _has_strings(data: Any) -> bool:
    """Whether it is a whole Pauli sum, and not just its weights."""
    if _library_reader(data):
        return True
    return isinstance(data, Mapping) and str(next(iter(data), "")).lstrip("+-")[:1] in set("IXYZ")


def _with_finite_sum(weights: NDArray) -> NDArray:
    with np.errstate(over="ignore"):
        if not np.isfinite(abs(weights).sum()):
            raise InputValueError("The sum of the weights is beyond a float. Scale them down.")
    return weights


def _letters(texts: list[str], name: str) -> NDArray[np.uint8]:
    for text in texts:
        if not text or text.strip("IXYZ"):
            raise InputValueError(
                f"The term {text!r} of {name} is no Pauli string. Give one of the capitals I, X, Y "
                "and Z for each qubit, as in 'XIZ'."
            )
        if len(text) != len(texts[0]):
            raise InputValueError(
                f"The term {text} of {name} has {len(text)} qubits, but {texts[0]} has "
                f"{len(texts[0])}. Pad the strings with I to one length."
            )
    return np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)


def _library_reader(data: Any) -> Callable[[Any, str], tuple[list[str], list]] | None:
    """What reads the strings and weights, if this is another library's Pauli sum."""
    if isinstance(data, cirq.PauliSum | cirq.PauliString):
        return _from_cirq
    if hasattr(data, "paulis") and hasattr(data, "coeffs"):
        return _from_qiskit
    if hasattr(data, "wires") and hasattr(data, "pauli_rep"):
        return _from_pennylane
    return _from_openfermion if isinstance(getattr(data, "terms", None), Mapping) else None


def _texts_and_weights(data: Any, name: str) -> tuple[list[str], list]:
    if read := _library_reader(data):
        return read(data, name)
    if hasattr(data, "items"):
        data = list(data.items())
    if not is_sequence(data):
        raise InputTypeError(
            f"{name} must be a mapping from Pauli strings to weights, a list of strings, or a "
            f"Pauli sum of Cirq, OpenFermion, Qiskit or PennyLane, not {type(data).__name__}."
        )
    pairs = [_text_and_weight(item, name) for item in data]
    return [text for text, _ in pairs], [weight for _, weight in pairs]


def _text_and_weight(item: Any, name: str) -> tuple[str, Any]:
    """One item of a list: a string, Cirq's dense one, or either with its weight."""
    string, weight = item if isinstance(item, tuple | list) and len(item) == 2 else (item, 1)
    if isinstance(string, cirq.BaseDensePauliString):
        text = "".join("IXYZ"[index] for index in string.pauli_mask)
        return text, weight if string.coefficient == 1 else weight * string.coefficient
    if not isinstance(string, str):
        raise InputTypeError(
            f"The term {string!r} of {name} is no Pauli string. Give one such as 'XIZ', or a "
            "cirq.DensePauliString."
        )
    return string, weight


def _from_cirq(operator: Any, name: str) -> tuple[list[str], list]:
    terms = list(cirq.PauliSum.wrap(operator))
    words = ({qubit: str(pauli) for qubit, pauli in term.items()} for term in terms)
    return _spelled(words, sorted(operator.qubits), name), [term.coefficient for term in terms]


def _from_qiskit(operator: Any, name: str) -> tuple[list[str], list]:
    return [label for label, _ in operator.label_iter()], list(operator.coeffs)


def _from_pennylane(operator: Any, name: str) -> tuple[list[str], list]:
    if (sentence := operator.pauli_rep) is None:
        raise InputValueError(f"{name} is no sum of Pauli strings. Call qml.pauli_decompose first.")
    wires = list(operator.wires)
    order = sorted(wires) if all(isinstance(wire, Integral) for wire in wires) else wires
    return _spelled(sentence, order, name), [np.asarray(w)[()] for w in sentence.values()]


def _from_openfermion(operator: Any, name: str) -> tuple[list[str], list]:
    terms = operator.terms
    for term in terms:
        if any(letter not in ("X", "Y", "Z") for _, letter in term):
            raise InputTypeError(
                f"The term {term} of {name} is no Pauli string. Map the operator to qubits first, "
                "as jordan_wigner does."
            )
    count = 1 + max((qubit for term in terms for qubit, _ in term), default=0)
    REGISTER.require(count, f"{name} is on {count:,} qubits")
    return _spelled(map(dict, terms), range(count), name), list(terms.values())


def _spelled(words: Iterable[Mapping], qubits: Sequence, name: str) -> list[str]:
    """Strings from the letter of each qubit that has one. The identity alone is on one qubit."""
    listed, place, texts = list(words), {qubit: i for i, qubit in enumerate(qubits)}, []
    require_little_data(len(listed), 2 * len(qubits), name)
    for word in listed:
        letters = ["I"] * max(len(qubits), 1)
        for qubit, letter in word.items():
            letters[place[qubit]] = letter
        texts.append("".join(letters))
    return texts
