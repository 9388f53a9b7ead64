"""The table of a model's frame scores, which a recording's player draws."""

from django.db import models

from ingest.models import Recording, SpanOfRecording


class ScoreCurve(SpanOfRecording):
    """Some minutes of the scores for a cough, by the model that last scored the recording.

    They are rounded, so they are only for drawing. Nothing is counted from them.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="score_curves")
    # The samples that each score stands for.
    step = models.PositiveIntegerField()
    # A byte for each score, compressed with zlib.
    levels = models.BinaryField()
