from models_ml.analyses.parts.breathing.generated import person, wrist_motion


def example():
    """A hand that rests on the body, so that breaths show even with most samples thrown away."""
    who = person(1)._replace(rocking=0.01, irregularity=0.06)
    motion = wrist_motion(who, 300, 100, shares=(1, 0, 0))
    return motion.samples, 100, {"breaths_per_minute": (motion.breaths_per_minute.mean(), 0.5)}
