"""Eating from wrist motion: its features, its model, and how that is trained."""

RATE, LEAST_RATE, WINDOW_S = 20, 8, 10
