from qrom_bloqs.lookups.solved.circuit import SolvedErasure, SolvedQROM, solved_lookup
from qrom_bloqs.lookups.solved.prediction import predicted_toffolis

__all__ = ["SolvedErasure", "SolvedQROM", "predicted_toffolis", "solved_lookup"]
