"""Tells acceleration that includes gravity from that of a device which took it out."""

import numpy as np

# In m/s². A wrist that keeps turning over averages well under 9.81, and one with no gravity near 0.
LEAST_MEAN = 2.5
AVERAGED = 100  # Samples: several seconds, at the rates of the wrist's analyses.
NO_GRAVITY = "The acceleration has no gravity in it, so the wrist's posture is unknown."


def has_gravity(acceleration: np.ndarray) -> bool:
    """Say whether most of some rows of x, y and z have a steady pull in them."""
    parts = np.array_split(acceleration, max(1, len(acceleration) // AVERAGED))
    return bool(np.median([np.linalg.norm(part.mean(axis=0)) for part in parts]) > LEAST_MEAN)
