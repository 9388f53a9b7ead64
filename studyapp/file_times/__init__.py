"""Reads the time in a file's name, with no Django."""
