"""`verify`, which runs a lookup's gates in batches of addresses."""

import random
from collections.abc import Iterable

import attrs
import numpy as np
from qualtran import Bloq, DecomposeTypeError
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.resource_counting import QECGatesCost, get_cost_value

from qrom_bloqs.core.erasure import Erasure
from qrom_bloqs.core.lookup import Lookup
from qrom_bloqs.errors import InputTypeError, InputValueError
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.progress import progress as progress_bar
from qrom_bloqs.simulation.turned import count_copies, group_turned, turned_targets
from qrom_bloqs.size_limits import GATES
from qrom_bloqs.sizes import as_number
from qrom_bloqs.tables import Table
from qrom_bloqs.tables.sparse import SparseTable, count_keys
from qrom_bloqs.verification.addresses import (
    around_nonzero,
    hashed_part,
    in_and_past,
    keys_and_others,
)
from qrom_bloqs.verification.circuit import (
    MarkedCircuit,
    count_unused_cliffords,
    with_plain_controls,
    with_progress,
)
from qrom_bloqs.verification.expected import cancels_everywhere, expected_at
from qrom_bloqs.verification.outcomes import (
    SAMPLED_OUTCOMES,
    has_too_many_terms,
    with_drawn_outcomes,
)
from qrom_bloqs.verification.report import Report, SparseReport, VerificationError
from qrom_bloqs.verification.request import VerifyRequest
from qrom_bloqs.verification.trials import Batch, target_registers

TRIALS = 32
"""At least 22 of these have the controls on and a random target."""

BATCH_SIZE = 1024
SAMPLE_WORK = 1 << 36
"""Gates times addresses: about half a minute. A table that takes four times this is sampled."""


def verify(
    bloq: Bloq,
    *,
    max_addresses: int | None = None,
    skip_consumers: bool = False,
    seed: int = 0,
    progress: bool = True,
) -> Report:
    """Run the gates of any bloq of this package that has data, and report what was checked.

    Each address is run with random targets, dirty qubits and measurement outcomes, and with the
    controls on and off. The word, the phase and the return of every dirty and clean qubit must be
    right, and the Toffolis met must be those of the call graph.

    For a state, a rotation, a PREPARE, a block encoding or its walk, the report also has the
    `distance` between what the gates do and what you asked for. It takes Qualtran's `QROM` too.

    Args:
        bloq: The bloq, with data.
        max_addresses: Sample this many addresses if there are more. By default, a table that
            would take more than about two minutes is sampled for about half a minute.
        skip_consumers: Do not run a streaming lookup's consumers, as is needed if they rotate. The
            word that each is given is still checked.
        seed: The seed of all random choices.
        progress: Show a progress bar if the run takes more than two seconds.

    Raises:
        VerificationError: With the first bad address, and what went wrong there.
        ValueError: If the bloq has no data, or a consumer that cannot be run.
    """
    model, _ = with_plain_controls(bloq)
    limit = None if max_addresses is None else as_number(max_addresses, "max_addresses")
    rng = random.Random(as_number(seed, "seed", minimum=0))
    request = VerifyRequest(bloq, limit, rng, progress)
    if hasattr(model, "_verify_"):
        return model._verify_(request)
    table = _table_of(model)
    try:
        circuit = MarkedCircuit(bloq, skip_consumers)
    except DecomposeTypeError as error:
        raise InputValueError(f"verify cannot check {bloq}: {error}") from None
    notes = []
    if has_too_many_terms(circuit):
        circuit = with_drawn_outcomes(circuit, rng, SAMPLED_OUTCOMES)
        notes.append(
            "The circuit for all outcomes is too large to run, so these are the circuits of "
            f"{SAMPLED_OUTCOMES} sampled outcomes."
        )
    report = check_circuit(request, table, circuit)

    if isinstance(model, Unlookup | Erasure) and report.num_past_end:
        notes.append(
            "It cancels its lookup past the end too, signs included."
            if cancels_everywhere(model)
            else "Past the end, only the qubits were checked: there the pair of lookup and "
            "unlookup need not cancel. It does with every_address=True."
        )
    if model.num_controls:
        notes.append("The controls were on in three trials of four, and off in the rest.")
    if circuit.num_consumers:
        how = (
            "They were not run, and count as in their call graphs" if skip_consumers else "They ran"
        )
        notes.append(f"Each of the {circuit.num_consumers} consumers was given its word. {how}.")
    if (unused := count_unused_cliffords(circuit)) is not None:
        bound = get_cost_value(bloq, QECGatesCost()).clifford
        if unused < 0:
            raise VerificationError(f"{bloq} has {-unused:,} more Cliffords than its call graph.")
        report = attrs.evolve(report, cliffords=bound - unused)
        notes.append(f"Met {bound - unused:,} Cliffords. The call graph's {bound:,} are a bound.")
    return attrs.evolve(report, notes=tuple(notes))


def check_circuit(request: VerifyRequest, table: Table, circuit: MarkedCircuit) -> Report:
    bloq, limit, rng, progress = request
    num_gates = circuit.count_gates()
    x_basis = _starts_with_hadamards(circuit.model, table, circuit)
    num_entries = count_keys(table)
    if limit is None:
        work = num_gates * (1 if x_basis else max(count_copies(circuit) // 3, 1))
        affordable = max(SAMPLE_WORK // max(work, 1), BATCH_SIZE)
        limit = affordable if num_entries > 4 * affordable else 4 * affordable
    if isinstance(table, SparseTable):
        inside, kinds = keys_and_others(table, hashed_part(circuit.model), limit, rng)
        outside = [address for addresses in kinds.values() for address in addresses]
    else:
        inside, outside = in_and_past(table, limit, rng)
        if len(inside) < num_entries and (hashed := hashed_part(circuit.model)):
            inside = sorted({*inside, *around_nonzero(table, hashed, limit, rng)})
    addresses = np.array(sorted(inside + outside), dtype=object)
    if sum(register.bitsize for register in table.selection_registers) < 63:
        addresses = addresses.astype(np.int64)
    batches = [slice(i, i + BATCH_SIZE) for i in range(0, len(addresses), BATCH_SIZE)]
    expected = expected_at(circuit.model, table, addresses)
    trials = TRIALS * min(max(BATCH_SIZE // len(addresses), 1), 8)
    keep = len(batches) > 1 and num_gates <= 4 * GATES.most

    def grouped(gates: Iterable[tuple]) -> Iterable[tuple]:
        return gates if x_basis else group_turned(circuit, gates, keep)

    stored = list(grouped(circuit.gates())) if keep else None

    total = len(batches) * num_gates
    with progress_bar(total=total, desc="verify", unit="gates", show=progress) as bar:
        for rows in batches:
            batch = Batch(
                circuit.model,
                table,
                circuit,
                addresses[rows],
                expected.at(rows),
                trials,
                x_basis,
                rng,
            )
            batch.run(grouped(with_progress(circuit.gates(), bar)) if stored is None else stored)
            if stored is not None:
                bar.update(num_gates)
            if failure := batch.first_failure():
                address = failure[0] if len(failure[0]) > 1 else sum(failure[0])
                raise VerificationError(
                    f"{bloq} fails at address {address}: {failure[1]}.", address
                )
    met = batch.lanes.toffolis + circuit.skipped_toffolis
    request.require_toffolis(met)
    if isinstance(table, SparseTable):
        others = tuple((kind, len(addresses)) for kind, addresses in kinds.items())
        figures = num_entries, len(inside), 0, trials, met, circuit.num_qubits
        return SparseReport(str(bloq), *figures, others=others, is_partial=table.is_partial)
    sizes = num_entries, len(inside), len(outside)
    return Report(str(bloq), *sizes, trials, met, circuit.num_qubits)


def _table_of(bloq: object) -> Table:
    if not isinstance(bloq, Lookup | Unlookup | Erasure | QROM):
        raise InputTypeError(
            f"verify cannot check {bloq}: it knows what lookups, phase lookups, streaming lookups "
            "and unlookups should do, and what our other planners return, but no other bloqs."
        )
    table = Table.from_qualtran(bloq) if isinstance(bloq, QROM) else bloq.table
    if not table.has_data:
        raise InputValueError(
            f"verify cannot check {bloq}, which has no data. Use build_from_data."
        )
    return table


def _starts_with_hadamards(bloq: Bloq, table: Table, circuit: MarkedCircuit) -> bool:
    """Whether the target comes in from outside, and is all that Hadamards turn."""
    if not bloq.signature.thru_registers_only:
        return False
    targets = {wire for r in target_registers(bloq, table) for wire in circuit.inputs[r.name]}
    turned = {wire for wires in turned_targets(circuit) for wire in wires}
    return bool(turned) and turned <= targets
