"""Motion, heart rate and battery readings: reading, storing and aligning them with audio."""
