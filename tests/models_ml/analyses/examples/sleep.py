from models_ml.analyses.parts.sleep.generated import generate_night
from models_ml.analyses.parts.sleep.heard import RATE


def example():
    night = generate_night(10, 5001, awake=[(0, 4)], snoring=1, coughs_an_hour=0, is_plain=True)
    snores = len(night.spans("snore"))
    expected = {"sleep_efficiency": (60, 10.5), "awake": (4, 1), "snore": (snores, snores / 10)}
    return night.samples(), RATE, expected
