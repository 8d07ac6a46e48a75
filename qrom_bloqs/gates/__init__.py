"""Gates on numbered wires: the one description behind Qualtran, Cirq and the verifier.

`kinds` defines the gates and `source` the bloqs that are written in them. `to_bloqs` turns them
into a Qualtran decomposition. `flat` collects all the gates of any bloq, for `cirq_ops` to export.
"""
