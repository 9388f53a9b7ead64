"""Trains the shipped encoder from a table of sounds. `build.py` runs the steps in order."""
