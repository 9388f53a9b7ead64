"""The tables for devices, recordings, clips, sensor data and running totals."""

from ingest.models.adherence import Arrivals, DailyTotal
from ingest.models.recordings import (
    Clip,
    Device,
    PartialUpload,
    Recording,
    Segment,
    SpanOfRecording,
)
from ingest.models.sensors import SensorChunk, SensorFile

__all__ = [
    "Arrivals",
    "Clip",
    "DailyTotal",
    "Device",
    "PartialUpload",
    "Recording",
    "Segment",
    "SensorChunk",
    "SensorFile",
    "SpanOfRecording",
]
