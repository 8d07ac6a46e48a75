"""Our SELECT in place of Qualtran's `SelectPauliLCU`, for the rewriter."""

import attrs
import numpy as np
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU

from qrom_bloqs.applications.hamiltonians.reading import read_terms
from qrom_bloqs.applications.hamiltonians.select import SelectOnZero
from qrom_bloqs.applications.hamiltonians.select_choices import SelectPlanner
from qrom_bloqs.applications.job import Budgets
from qrom_bloqs.core.row import Row
from qrom_bloqs.lookups.unlookup.past_end import reached_in_qualtran


def replace_select(theirs: SelectPauliLCU, budgets: Budgets) -> Row | None:
    """The same unitary with the same registers, or None if it is no SELECT or nothing fits.

    Past the last string it applies what Qualtran's does, so it is its own inverse there too.
    """
    signs = np.sign([complex(string.coefficient).real for string in theirs.select_unitaries])
    if len(signs) < 2 or not signs.all():
        return None
    pairs = [
        (s.copy(coefficient=1), sign)
        for s, sign in zip(theirs.select_unitaries, signs, strict=True)
    ]
    strings = read_terms(pairs, "select_unitaries").signed_strings()
    planner = SelectPlanner(strings.take(reached_in_qualtran(strings.count)))
    # Under more controls from outside, its own is one of those that are joined.
    controls = int(theirs.control_val is not None)
    ours = planner.plan(
        theirs.selection_bitsize, budgets._replace(num_controls=budgets.num_controls + controls)
    )
    if ours is None:
        return None
    ours = attrs.evolve(ours, num_controls=controls, iteration_length=strings.count)
    return budgets.finish(SelectOnZero(ours) if theirs.control_val == 0 else ours)
