"""Table lookups (QROM) with the fewest Toffoli gates, as Qualtran bloqs."""

from qrom_bloqs import formulas, stages, stored  # noqa: F401
from qrom_bloqs.applications import (
    best_block_encoding,
    best_phase,
    best_prepare,
    best_rotation,
    best_select,
    best_state_preparation,
)
from qrom_bloqs.core.search import BudgetError
from qrom_bloqs.errors import InputError
from qrom_bloqs.export import to_cirq, to_qasm
from qrom_bloqs.lookups.clean import CleanPhaseLookup, CleanQROM
from qrom_bloqs.lookups.dense import DensePhaseLookup, DenseQROM
from qrom_bloqs.lookups.paired import PairedQROM
from qrom_bloqs.lookups.paper.bit_packets import BitPacketQROM
from qrom_bloqs.lookups.paper.select_copy import SelectCopyPhaseLookup, SelectCopyQROM
from qrom_bloqs.lookups.paper.select_swap import SelectSwapDirtyQROM
from qrom_bloqs.lookups.paper.sequential import SequentialQROM
from qrom_bloqs.lookups.pooled import PooledQROM
from qrom_bloqs.lookups.streaming import StreamingQROM
from qrom_bloqs.lookups.unlookup import Unlookup
from qrom_bloqs.planning.best import best_qrom
from qrom_bloqs.planning.comparison import compare
from qrom_bloqs.planning.sparse_sizes import sparse_qrom_from_bitsize
from qrom_bloqs.planning.stream import best_stream
from qrom_bloqs.plots import plot_improvement, plot_tradeoff
from qrom_bloqs.rewrite import borrow_idle_qubits, use_best_qrom
from qrom_bloqs.tables.encoding import angles_to_words, from_words, to_words
from qrom_bloqs.verification import VerificationError, verify

__version__ = "0.4.0"

__all__ = [
    "BitPacketQROM",
    "BudgetError",
    "CleanPhaseLookup",
    "CleanQROM",
    "DensePhaseLookup",
    "DenseQROM",
    "InputError",
    "PairedQROM",
    "PooledQROM",
    "SelectCopyPhaseLookup",
    "SelectCopyQROM",
    "SelectSwapDirtyQROM",
    "SequentialQROM",
    "StreamingQROM",
    "Unlookup",
    "VerificationError",
    "angles_to_words",
    "best_block_encoding",
    "best_phase",
    "best_prepare",
    "best_qrom",
    "best_rotation",
    "best_select",
    "best_state_preparation",
    "best_stream",
    "borrow_idle_qubits",
    "compare",
    "formulas",
    "from_words",
    "plot_improvement",
    "plot_tradeoff",
    "sparse_qrom_from_bitsize",
    "stages",
    "to_cirq",
    "to_qasm",
    "to_words",
    "use_best_qrom",
    "verify",
]
