from models_ml.analyses.parts.breath_sounds.generated import chest_sounds


def example():
    return chest_sounds(60, 14), 16000, {"breaths_per_minute": (14, 0.5)}
