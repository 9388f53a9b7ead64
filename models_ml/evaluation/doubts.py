"""Finds the labels that a model is sure are wrong."""

import numpy as np

from models_ml.evaluation.results import Results

FEWEST_COUGHS = 20
LOWEST_F1 = 0.75
# How far a score must lie from the threshold towards certainty.
SURE = 0.7
MOST = 50


def doubted_labels(results: Results, threshold: float) -> dict[int, bool]:
    """Return, by clip, the labels that a good model most firmly disagrees with.

    The scores are held out, since a model agrees with labels that it has learned.
    """
    if results.coughs < FEWEST_COUGHS or results.tally.f1 < LOWEST_F1:
        return {}
    room = np.where(results.truth, -threshold, 1 - threshold)
    against = (results.scores - threshold) / np.where(room == 0, np.inf, room)
    surest = np.argsort(-against, kind="stable")[:MOST]
    doubted = results.where(surest[against[surest] >= SURE])
    return dict(zip(doubted.clips.tolist(), doubted.truth.tolist(), strict=True))
