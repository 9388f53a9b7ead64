"""Finds the time of each step in acceleration, and counts them."""
