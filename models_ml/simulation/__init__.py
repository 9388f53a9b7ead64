"""Replays the annotation of a labelled study, to compare queue orders."""
