from models_ml.analyses.parts.food.generated import meal
from models_ml.analyses.parts.piezo import generated as piezo
from tests.support.meals import SWALLOWS


def example():
    return meal(SWALLOWS * 2, person=7).samples, 16_000, {"swallows": (12, 1), "swallow": (12, 1)}


def piezo_example():
    samples, _, chewing_s = piezo.meal(list(piezo.FOODS) * 4, person=7)
    expected = {"swallows": (12, 1), "swallow": (12, 1), "chewing": (chewing_s, 12)}
    return samples, piezo.RATE, expected
