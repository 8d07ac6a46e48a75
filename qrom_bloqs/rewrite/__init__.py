"""Our lookups inside other people's algorithms."""

from qrom_bloqs.rewrite.borrow import borrow_idle_qubits
from qrom_bloqs.rewrite.generalizer import use_best_qrom

__all__ = ["borrow_idle_qubits", "use_best_qrom"]
