"""Reads the files that sensor apps write, with no Django."""
