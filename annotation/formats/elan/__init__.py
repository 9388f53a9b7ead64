"""Reads and writes ELAN's annotation format, EAF."""

from annotation.formats.elan.reading import read
from annotation.formats.elan.writing import write

__all__ = ["read", "write"]
