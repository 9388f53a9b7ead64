from models_ml.analyses.parts.food.generated import meal
from tests.support.meals import BITES, bite_model

model = bite_model


def example():
    # At 8 kHz little is left of the chips, so only the apple is asked for.
    labels = [label for label in BITES * 2 if label != "bite chips"]
    return meal(labels, person=7).samples, 16_000, {"bites": (8, 1), "bite": (8, 1)}
