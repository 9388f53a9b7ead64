"""The signal processing that the analyses are built from."""
