"""Rotations and phases by an angle from a table. Each level of a state preparation is one."""
