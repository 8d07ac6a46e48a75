"""The building blocks of the lookups, as bloqs that you can compose too.

A stage works on the registers of Qualtran's `QROM`, whole, and on one register named `dirty`. It
reads q or r straight from the address, as its `Layout` says, so a row of stages needs no splits.
"""

from qrom_bloqs.stages.copy import Copy, Restore
from qrom_bloqs.stages.layout import Layout
from qrom_bloqs.stages.read import DenseRestore, Read
from qrom_bloqs.stages.select import Select

__all__ = ["Copy", "DenseRestore", "Layout", "Read", "Restore", "Select"]
