"""Saves answers, and works out what a clip's answers add up to."""
