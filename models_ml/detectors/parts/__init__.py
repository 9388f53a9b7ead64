"""The front ends, networks and other parts that the detectors are built from."""
