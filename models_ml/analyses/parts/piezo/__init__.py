"""Swallows, chewing and foods from a piezo sensor on the throat (Kalantarian, 2016)."""

RATE = 20
