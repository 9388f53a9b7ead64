"""Retrains a study's model on its labels, and decides whether the new one takes over."""
