"""Musical scores that stay readable."""

from qrom_bloqs.drawing.score import MAX_COLUMNS, draw_score

__all__ = ["MAX_COLUMNS", "draw_score"]
