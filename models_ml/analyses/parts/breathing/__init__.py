"""Breathing rate from the motion of a wrist or a chest."""
