"""`verify` for PREPARE: it finds the weights that the gates give, from every slot's two sides."""

from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from qrom_bloqs.applications.hamiltonians.runs import OracleRun, Place
from qrom_bloqs.tables import BitArray
from qrom_bloqs.tables.words import bits_to_words, words_to_bits
from qrom_bloqs.verification import Report, VerificationError, VerifyRequest

COINS = 4
"""At each slot: the coins just below `keep` and at it, and a random one on each side."""

CONTROL_OFF_CASES = 256


@attrs.frozen(repr=False, kw_only=True)
class WeightReport(Report):
    """What `verify` checked of a PREPARE or a block encoding.

    Attributes:
        distance: The sum of the errors of the weights that the gates give. For a Hamiltonian it
            bounds the distance in the operator norm.
        findings: What was checked.
    """

    distance: float
    findings: tuple[str, ...]

    def _findings(self) -> list[str]:
        return list(self.findings)


class Sampled(NamedTuple):
    """What a PREPARE's gates do.

    Attributes:
        shares: The probability of each index.
        inputs: Values of the superposed registers that were run, as rows of bits.
        indices: The index to which each of those led.
        num_slots: The slots in all tables, and how many of those were run.
    """

    shares: NDArray[np.float64]
    inputs: dict[str, BitArray]
    indices: NDArray[np.int64]
    num_slots: tuple[int, int]


def check_prepare(request: VerifyRequest, model: Any) -> WeightReport:
    """`model` is the `AliasPrepare` that the request's bloq should act as. Its adjoint runs too."""
    if model.weights is None:
        raise request.no_data("weights")
    runs = [OracleRun(own) for own in (request, request._replace(bloq=request.bloq.adjoint()))]
    forward, backward = runs[:: -1 if model.inverse else 1]
    sampled = sample_weights(forward, backward, model)
    for run in runs:
        run.request.require_toffolis(run.toffolis)
    weights = np.frombuffer(model.weights)
    made = model.l1_norm_of_coeffs * sampled.shares
    distance = float(abs(made[: len(weights)] - weights).sum() + made[len(weights) :].sum())
    require_stated_error(request, distance, model.error, model.l1_norm_of_coeffs)
    findings = (
        f"The errors of the weights add up to {distance:.3e}.",
        "Checked: each slot with coins on both sides of keep, the phase, the erasure by the "
        "adjoint, and the return of every dirty and clean qubit.",
    )
    notes = (
        *dict.fromkeys(forward.notes + backward.notes),
        *["With a control off it did nothing."] * bool(model.num_controls),
    )
    sizes = *sampled.num_slots, 0, COINS, runs[0].toffolis, runs[0].circuit.num_qubits
    return WeightReport(str(request.bloq), *sizes, notes, distance=distance, findings=findings)


def require_stated_error(
    request: VerifyRequest, distance: float, stated: float, total: float
) -> None:
    if abs(distance - stated) > 1e-13 * total:
        raise VerificationError(f"{request.bloq} states the error {stated}, but has {distance}.")


def sample_weights(forward: OracleRun, backward: OracleRun, model: Any) -> Sampled:
    """Run each level at every slot that it can be given. Where it samples, it trusts the tables."""
    bitsize = model.selection_bitsize
    superposed = {w for own in model.superposed_registers for w in forward.circuit.inputs[own.name]}
    if (forward.circuit.layers or [set()]) != [superposed]:
        raise VerificationError(f"{forward.request.bloq} has Hadamards on the wrong qubits.")
    shares = np.zeros(1 << bitsize) if model.count == 1 else np.full(1 << bitsize, 0.5**bitsize)
    shares[0] += model.count == 1
    # For each index so far, values of `selection` and the coins that lead to it.
    ways = {"selection": np.arange(len(shares))}
    cases, counts = [], np.zeros(2, int)
    for level in model.levels:
        below = bitsize - level.start - level.slot_bits
        keep, alt = np.divmod(bits_to_words(level.loader.table.words.array()), 1 << level.slot_bits)
        alt |= np.arange(len(alt)) >> level.slot_bits << level.slot_bits
        weights = shares.reshape(-1, 1 << below).sum(axis=1)
        slots = np.flatnonzero(weights)
        chosen = slots[forward.sample(len(slots), 2 * COINS)].repeat(COINS)
        counts += len(slots), len(chosen) // COINS

        coins = _coins_around(keep[chosen], 1 << level.coin_bits, forward.random)
        before = chosen << below | forward.random.integers(1 << below, size=len(chosen))
        case = {name: values[before] for name, values in ways.items()} | {level.coin.name: coins}
        cases.append((case, below, np.where(coins < keep[chosen], chosen, alt[chosen]), chosen))

        staying = np.ldexp(keep[slots], -level.coin_bits) * weights[slots]
        moved = np.bincount(alt[slots], weights[slots] - staying, len(weights))
        shares = np.ldexp(np.bincount(slots, staying, len(weights)) + moved, -below).repeat(
            1 << below
        )
        ways = _ways_after(ways, level, below, slots, keep, alt)
    if not cases:
        few = np.flatnonzero(shares)[:1024]
        cases.append(({"selection": few}, 0, few, few))
    results = [_run_case(forward, backward, model, *case) for case in cases]
    inputs, indices = results[-1]
    return Sampled(shares, inputs, indices, (max(int(counts[0]), 1), max(int(counts[1]), 1)))


def _coins_around(keep: NDArray, size: int, random: np.random.Generator) -> NDArray:
    kind, last_below = np.arange(len(keep)) % COINS, np.maximum(keep - 1, 0)
    anywhere = random.integers(last_below + 1), random.integers(keep, size)
    return np.choose(kind, [last_below, keep, *anywhere])


def _ways_after(
    ways: dict[str, NDArray], level: Any, below: int, slots: NDArray, keep: NDArray, alt: NDArray
) -> dict[str, NDArray]:
    """A slot is reached from itself with the lowest coin, or else with the highest from another."""
    size = len(ways["selection"]) >> below
    sources, coins = np.zeros(size, int), np.full(size, (1 << level.coin_bits) - 1)
    sources[alt[slots]] = slots
    staying = slots[keep[slots] > 0]
    sources[staying], coins[staying] = staying, 0
    before = (sources[:, None] << below | np.arange(1 << below)).ravel()
    return {name: values[before] for name, values in ways.items()} | {
        level.coin.name: coins.repeat(1 << below)
    }


def _run_case(
    forward: OracleRun,
    backward: OracleRun,
    model: Any,
    given: dict[str, NDArray],
    below: int,
    expected: NDArray,
    slots: NDArray,
) -> tuple[dict[str, BitArray], NDArray]:
    """Later levels get random coins, and change only the bits `below` this level's slot."""
    size, wires = len(slots), forward.circuit.inputs
    inputs = {level.coin.name: forward.random_bits(size, level.coin.name) for level in model.levels}
    inputs |= {
        name: words_to_bits(values, len(wires[name]), name) for name, values in given.items()
    }

    def place(lane: int) -> tuple[str, object]:
        return "slot", int(slots[lane])

    indices = bits_to_words(_there_and_back(forward, backward, inputs, True, place)["selection"])
    forward.require(
        indices >> below == expected,
        place,
        lambda i: f"a coin leads to {indices[i] >> below} in place of {expected[i]}",
    )
    if model.num_controls:
        few = {name: bits[:CONTROL_OFF_CASES] for name, bits in inputs.items()}
        for name, bits in _there_and_back(forward, backward, few, False, place).items():
            forward.require(
                (bits == few.get(name, 0)).all(axis=1), place, "with a control off, it acts"
            )
    return inputs, indices


def _there_and_back(
    forward: OracleRun, backward: OracleRun, inputs: dict[str, BitArray], are_on: bool, place: Place
) -> dict[str, BitArray]:
    """What PREPARE makes of the inputs. Its adjoint must bring them back, both with no phase."""
    controls = forward.controls(len(inputs["selection"]), are_on)
    bits, phases = forward.run(inputs | controls, place)
    forward.require(phases == 0, place, "the phase is wrong")
    made = {name: own for name, own in bits.items() if name not in ("control", "dirty")}
    bits, phases = backward.run(made | controls, place)
    backward.require(phases == 0, place, "the erasure leaves a phase")
    for name in made.keys() & bits.keys():
        backward.require(
            (bits[name] == inputs.get(name, 0)).all(axis=1), place, f"{name} is not restored"
        )
    return made
