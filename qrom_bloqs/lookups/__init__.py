"""The constructions: one a file, or a folder if it is large."""
