from models_ml.analyses.parts.heart.generated import beat_times, heart_sounds


def example():
    beats = beat_times(90, per_minute=72, hrv_ms=30)
    expected = {
        "beats_per_minute": (72, 0.7),
        "hrv_ms": (30, 4),
        "s1": (len(beats), 1),
        "s2": (len(beats), 2),
    }
    return heart_sounds(beats, 90, 16_000), 16_000, expected
