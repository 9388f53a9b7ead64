from models_ml.analyses.parts.breathing.generated import person, wrist_motion


def example():
    motion = wrist_motion(person(1), 300, 100, shares=(1, 0, 0))
    return motion.samples, 100, {"breaths_per_minute": (motion.breaths_per_minute.mean(), 0.5)}
