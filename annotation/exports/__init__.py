"""Writes datasets: their tables, label files, audio and datasheet."""
