"""The circuits that prepare a state. `planning/states/` chooses among them."""
