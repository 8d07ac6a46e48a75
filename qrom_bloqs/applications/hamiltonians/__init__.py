"""From a sum of Pauli strings to its SELECT, PREPARE, block encoding and qubitization walk."""

from qrom_bloqs.applications.hamiltonians.best import best_block_encoding, best_prepare, best_select

__all__ = ["best_block_encoding", "best_prepare", "best_select"]
