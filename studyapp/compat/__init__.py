"""Keeps the import paths and names of earlier releases working, with a DeprecationWarning.

`table.py` lists what has moved, and `finder.py` resolves it. Tussis itself uses none of this.
"""
