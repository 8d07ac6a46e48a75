"""The cheapest SELECT, PREPARE and block encoding of a sum of Pauli strings."""

import math
from functools import partial
from typing import Any

import numpy as np
import sympy
from qualtran import bloq_example
from qualtran.symbolics import Shaped

from qrom_bloqs.applications.hamiltonians.encoding import PauliBlockEncoding
from qrom_bloqs.applications.hamiltonians.encoding_choices import (
    arrangements,
    blank_arrangements,
    plan_encoding,
)
from qrom_bloqs.applications.hamiltonians.prepare import AliasPrepare
from qrom_bloqs.applications.hamiltonians.prepare_choices import plan_prepare, prepare_in_symbols
from qrom_bloqs.applications.hamiltonians.reading import read_terms, read_weights
from qrom_bloqs.applications.hamiltonians.sampling import (
    Sampling,
    blank_samplings,
    probabilities,
    samplings,
)
from qrom_bloqs.applications.hamiltonians.select import PauliSelect
from qrom_bloqs.applications.hamiltonians.select_choices import SelectPlanner
from qrom_bloqs.applications.hamiltonians.strings import PauliStrings, index_bits
from qrom_bloqs.applications.job import Budgets, best_by_sizes_first, read_error
from qrom_bloqs.errors import InputValueError
from qrom_bloqs.size_limits import PLANNED_LEVELS, REGISTER
from qrom_bloqs.sizes import Size, as_size, is_symbolic, shape_without_data

_LAMBDA = sympy.Symbol("lambda")


def best_select(
    paulis: Any,
    *,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
) -> PauliSelect:
    """Apply the Pauli string at an index, with the fewest Toffolis within the budgets.

    The result is a Qualtran `SelectOracle` with the registers of `SelectPauliLCU`, and never takes
    more Toffolis. It keeps the order of the strings, and applies the sign of each one's weight.

    Example:
        >>> select = best_select(["XXI", "-IYY", "ZIZ"])
        >>> [(register.name, register.bitsize) for register in select.signature]
        [('selection', 2), ('target', 3)]

    Args:
        paulis: A list of strings such as "XIZ" or "-XIZ", a list of `cirq.DensePauliString`s, or
            any sum that `best_block_encoding` takes. For costs without data, give Qualtran's
            `Shaped((L, n))`. With a symbol in it, the result holds M flags, a power of two.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use beside its registers. By default it uses
            only the few that it cannot do without. A few hundred more save most of the Toffolis.
        num_controls: The number of control qubits. With them off it does nothing.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.

    Raises:
        BudgetError: If nothing fits. It names the least budget that would do.
    """
    budgets = Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    strings = _blank_strings(paulis) or read_terms(paulis, "paulis").signed_strings()
    planner, bitsize = SelectPlanner(strings), index_bits(strings.count)
    if is_symbolic(strings.count, strings.num_qubits):
        budgets.refuse_with_symbols()
        return budgets.finish(planner.in_symbols(bitsize, budgets.num_controls))
    return budgets.plan(
        lambda clean: planner.plan(bitsize, budgets._replace(clean=clean)), "This SELECT"
    )


def best_prepare(
    weights: Any,
    *,
    error: float | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
    coin_bitsize: Size | None = None,
) -> AliasPrepare:
    """Prepare each index with the square root of its weight, by alias sampling with no rotation.

    The result is a Qualtran `PrepareOracle` that goes with `best_select` or `SelectPauliLCU`, in
    `LCUBlockEncoding` or `SelectBlockEncoding`. The index is in `selection`, and is entangled with
    the other registers. All of them are `selection_registers`, so that a walk reflects them all.

    Its registers `keep`, `alt` and `less` must come in at 0. Its adjoint erases them by
    measurement. So the adjoint is valid only on what this bloq makes of such inputs, after any
    gates that only read its registers, as SELECT does.

    Example:
        >>> prepare = best_prepare([0.5, 0.25, 1.0], error=1e-2)
        >>> prepare.l1_norm_of_coeffs, prepare.error <= 1e-2
        (1.75, True)

    Args:
        weights: An array of real weights, of which only the sizes count, as SELECT has the signs.
            A mapping from indices or a scipy sparse vector is written out, and a Pauli sum gives
            its weights in the order of `best_select`. For costs without data, give Qualtran's
            `Shaped((L,))` or `HasLength(L)`. With a symbol, the result holds M flags, a power of
            two.
        error: The most that the errors of all weights may add up to. Without data, it is taken as
            a share of their sum.
        dirty_budget: The idle qubits that it may borrow. None is no limit.
        clean_budget: The clean qubits that it may use beside its registers. By default it uses
            only the few that it cannot do without.
        num_controls: The number of control qubits. With them off it does nothing. Each Hadamard
            then takes two T gates, so control SELECT alone where you can.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        coin_bitsize: Without data, the bits μ of the coin, in place of `error`. It may be a symbol,
            and is the symbol μ if you give neither.

    Raises:
        BudgetError: If nothing fits. It names the least budget that would do.
    """
    budgets = Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    options: list[tuple[Sampling, dict]] = []
    if (shape := shape_without_data(weights)) is None:
        sizes, allowed = read_weights(weights), _error_with_data(error, coin_bitsize)
        count, total = len(sizes), float(sizes.sum())
        for own in samplings(sizes / total, allowed / total):
            made = np.pad(total * probabilities(own), (0, count))[:count]
            known = {"weights": sizes.tobytes(), "error": float(abs(made - sizes).sum())}
            options.append((own, known))
    else:
        (count,), total = _sizes_of(shape, "Shaped((L,))", 1), _LAMBDA
        coin_bits = _coin_bits(error, coin_bitsize)
        known = {"error": _worst_error(coin_bits)}
        if is_symbolic(count, coin_bits):
            budgets.refuse_with_symbols()
            return budgets.finish(_symbolic_prepare(count, coin_bits, budgets.num_controls))
        options = [(own, known) for own in blank_samplings(count, coin_bits)]
    fields: dict = {
        "count": count,
        "selection_bitsize": index_bits(count),
        "l1_norm_of_coeffs": total,
    }

    def way(clean: int | None) -> AliasPrepare | None:
        own = budgets._replace(clean=clean)
        plans = [
            partial(plan_prepare, sampling, own, **fields, **more) for sampling, more in options
        ]
        return best_by_sizes_first(
            plans, lambda bloq: bloq.num_toffolis + bloq.adjoint().num_toffolis, count
        )

    return budgets.plan(way, "This PREPARE", "allow a larger error")


def best_block_encoding(
    hamiltonian: Any,
    *,
    error: float | None = None,
    dirty_budget: int | None = 0,
    clean_budget: int | None = None,
    num_controls: int = 0,
    dirty_register: bool = False,
    coin_bitsize: Size | None = None,
) -> PauliBlockEncoding:
    """Block-encode a sum of Pauli strings, with the fewest Toffolis in its qubitization walk.

    The result is a Qualtran `BlockEncoding` with the registers `system` and `ancilla`. Its `alpha`
    is λ, the sum of the absolute weights, and its `epsilon` is the true sum of the weights' errors.
    Its `walk` goes into `QubitizationQPE`, and it goes into `ChebyshevPolynomial` and
    `LinearCombination` itself.

    Repeated strings add up. The identity is a term like any other, and counts in λ. To save that,
    leave it out of the sum, and add its weight to the energies that you find.

    Example:
        >>> ising = {"ZZI": -1.0, "IZZ": -1.0, "XII": 0.7, "IXI": 0.7, "IIX": 0.7}
        >>> block = best_block_encoding(ising, error=1e-3)
        >>> round(block.alpha, 6), block.epsilon <= 1e-3, [r.name for r in block.walk.signature]
        (4.1, True, ['system', 'ancilla'])

    Args:
        hamiltonian: A sum with real weights. The first qubit of `system` is the most significant
            in each library's own matrix:

            - A mapping from strings such as "XIZ" to weights, or a list of such pairs: the first
              letter is on the first qubit.
            - A `cirq.PauliSum`: its qubits, sorted.
            - OpenFermion's `QubitOperator`: qubit 0, up to the highest that occurs.
            - Qiskit's `SparsePauliOp`: as its labels are written, so Qiskit's last qubit is first.
            - A PennyLane operator or `PauliSentence`: its wires, sorted if they are all integers,
              and else in the order of `.wires`.

            For costs without data, give Qualtran's `Shaped((L, n))` for L terms on n qubits. With
            a symbol, PREPARE and SELECT each hold M flags, a power of two.
        error: The most that the errors of all weights may add up to. Without data, it is taken as
            a share of λ.
        dirty_budget: The idle qubits that it may borrow, beside the system. None is no limit.
        clean_budget: All the clean qubits that it and its walk may use beside the system, the
            register `ancilla` included. By default it uses only those that it cannot do without.
            A few hundred save most of the Toffolis.
        num_controls: The number of control qubits. With them off it does nothing.
        dirty_register: Take the `num_dirty` dirty qubits through a last register named `dirty`.
        coin_bitsize: Without data, the bits μ of the coin, in place of `error`. It may be a symbol,
            and is the symbol μ if you give neither.

    Raises:
        BudgetError: If nothing fits. It names the least budget that would do.
    """
    budgets = Budgets.read(dirty_budget, clean_budget, num_controls, dirty_register)
    if (strings := _blank_strings(hamiltonian)) is None:
        allowed = _error_with_data(error, coin_bitsize)
        options = list(arrangements(read_terms(hamiltonian, "hamiltonian").merged(), allowed))
    elif is_symbolic(strings.count, strings.num_qubits, bits := _coin_bits(error, coin_bitsize)):
        budgets.refuse_with_symbols()
        return budgets.finish(_symbolic_encoding(strings, bits, budgets.num_controls))
    else:
        options = list(blank_arrangements(strings, bits, _LAMBDA, _worst_error(bits)))

    def way(clean: int | None) -> PauliBlockEncoding | None:
        return plan_encoding(options, budgets._replace(clean=clean))

    return budgets.plan(way, "This block encoding", "allow a larger error")


def _symbolic_prepare(
    count: Size, coin_bits: Size, num_controls: int, allocates: bool = False
) -> AliasPrepare:
    sizes = {"count": count, "selection_bitsize": index_bits(count)}
    known = {"l1_norm_of_coeffs": _LAMBDA, "error": _worst_error(coin_bits)}
    return prepare_in_symbols(coin_bits, num_controls, allocates=allocates, **sizes, **known)


def _symbolic_encoding(
    strings: PauliStrings, coin_bits: Size, num_controls: int
) -> PauliBlockEncoding:
    prepare = _symbolic_prepare(strings.count, coin_bits, 0, allocates=True)
    select = SelectPlanner(strings, every_address=False).in_symbols(prepare.selection_bitsize, 0)
    known = {"terms": strings, "weights": None, "epsilon": prepare.error}
    return PauliBlockEncoding(prepare=prepare, select=select, num_controls=num_controls, **known)


def _blank_strings(data: object) -> PauliStrings | None:
    if (shape := shape_without_data(data)) is None:
        return None
    count, num_qubits = _sizes_of(shape, "Shaped((L, n)) for L strings on n qubits", 2)
    return PauliStrings.blank(count, REGISTER.check(num_qubits, "The number of qubits"))


def _sizes_of(shape: tuple[Size, ...], wanted: str, length: int) -> tuple[Size, ...]:
    if len(shape) != length or shape[0] == 1:
        raise InputValueError(
            f"Without data, give {wanted}, with L from 2 up, not the shape {shape}."
        )
    PLANNED_LEVELS.check(shape[0], "The number of terms")
    return shape


def _error_with_data(error: object, coin_bitsize: object) -> float:
    if error is None or coin_bitsize is not None:
        raise InputValueError("With data, give error, as in error=1e-3, and no coin_bitsize.")
    return read_error(error)


def _coin_bits(error: object, coin_bitsize: object) -> Size:
    if error is None:
        given = sympy.Symbol("mu") if coin_bitsize is None else coin_bitsize
        return REGISTER.check(as_size(given, "coin_bitsize"), "coin_bitsize")
    if coin_bitsize is not None:
        raise InputValueError("Give only one of error and coin_bitsize.")
    return max(math.ceil(-math.log2(read_error(error))) - 1, 1)


def _worst_error(coin_bits: Size) -> Any:
    """Rounding by largest remainder is off by at most half a count a slot, on average."""
    return _LAMBDA / sympy.Integer(2) ** (coin_bits + 1)


@bloq_example
def _block_encoding_small() -> PauliBlockEncoding:
    return best_block_encoding({"XY": 0.3, "ZI": -0.5, "IZ": 0.9}, error=0.05)


@bloq_example
def _block_encoding_symbolic() -> PauliBlockEncoding:
    return best_block_encoding(Shaped(sympy.symbols("L n")))
