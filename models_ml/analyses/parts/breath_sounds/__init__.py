"""Finds the rate of breathing in audio from the chest."""
