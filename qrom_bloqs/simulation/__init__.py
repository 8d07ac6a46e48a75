"""Running gates on many basis states at once, for `verify` and for erasing past a table's end."""
