"""Eating from wrist motion: its features, its model, and how that is trained."""

RATE, WINDOW_S = 20, 10
