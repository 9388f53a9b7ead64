"""Decides which clips are heard next, and hands them out in batches."""
