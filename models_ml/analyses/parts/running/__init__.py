"""Compares the rhythm of a runner's breathing with that of their strides."""
