"""Preparing a state from its amplitudes."""

from qrom_bloqs.applications.states.best import best_state_preparation

__all__ = ["best_state_preparation"]
