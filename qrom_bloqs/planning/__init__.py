"""The table of methods, and `best_qrom` and `compare`, which loop over it."""
