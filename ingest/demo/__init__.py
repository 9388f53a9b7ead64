"""Generates the demo study's participants, recordings and sensor data."""

from ingest.demo.recordings import add_recordings
from ingest.demo.scenes import events_in, onsets_in
from ingest.demo.sensors import add_sensor_data

__all__ = ["add_recordings", "add_sensor_data", "events_in", "onsets_in"]
