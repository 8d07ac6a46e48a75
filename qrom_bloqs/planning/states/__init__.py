from qrom_bloqs.planning.states.best import best_state_preparation

__all__ = ["best_state_preparation"]
