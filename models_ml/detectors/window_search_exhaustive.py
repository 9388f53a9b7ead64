"""Window search (Kalantarian 2016), which here looks at all 25 candidates for each window."""

from itertools import product

from models_ml.detectors.window_search import LENGTHS, SHIFTS, Confidence, WindowSearch


def exhaustive(confidence: Confidence) -> tuple[int, int]:
    """Return the most confident candidate. Of equals, it is the earliest and shortest."""
    places = product(range(len(SHIFTS)), range(len(LENGTHS)))
    return max(places, key=lambda place: confidence(*place))


def create(encoder: bytes | None) -> WindowSearch:
    return WindowSearch("window-search-exhaustive", exhaustive)
