"""Reads and writes CSV and xlsx tables, with no Django."""
