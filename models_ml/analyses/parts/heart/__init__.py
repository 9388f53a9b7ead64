"""Finds heart sounds in stethoscope audio, and trains the models that do so."""

# Samples a second. Heart sounds lie under 800 Hz.
RATE = 2000
