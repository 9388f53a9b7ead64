"""Corrects a locked model's counts with a weighted sample of listening. See docs/rates.md.

`layouts`, `excerpts`, `chances`, `units`, `tally`, `estimate` and `intervals` are the method, in
that order, in plain Python. The other modules connect it to the database.
"""
