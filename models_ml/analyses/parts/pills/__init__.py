"""The gestures of taking a pill from a bottle, in wrist motion."""

# Samples a second. The published limits are counts and sums of samples at this rate.
RATE = 16
