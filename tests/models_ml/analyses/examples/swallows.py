from models_ml.analyses.parts.food.generated import meal
from tests.support.meals import SWALLOWS


def example():
    return meal(SWALLOWS * 2, person=7).samples, 16_000, {"swallows": (12, 1), "swallow": (12, 1)}
