"""Reads and writes the label files of other programs, with no Django.

Each format's module has `read`, which gives `LabelRow`s, and `write`, which gives text.
"""
