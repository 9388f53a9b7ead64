"""Reads and writes Label Studio's JSON, for an audio project."""

from annotation.formats.label_studio.reading import read
from annotation.formats.label_studio.writing import labelling_config, write

__all__ = ["labelling_config", "read", "write"]
