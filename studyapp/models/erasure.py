"""The tables for erasure requests, and for the tombstones that they leave."""

from django.db import models

from studyapp.models.participant import Participant
from studyapp.models.study import Study


class Erasure(models.Model):
    """A request while it is carried out, and then its receipt, which says nothing of the person."""

    class Scope(models.TextChoices):
        RECORDING = "recording", "One recording"
        PERIOD = "period", "A period"
        EVERYTHING = "everything", "Everything"
        STUDY = "study", "The whole study"

    study = models.ForeignKey(Study, models.CASCADE, related_name="erasures")
    number = models.CharField(max_length=32, unique=True)
    scope = models.CharField(max_length=16, choices=Scope)
    asked_by = models.CharField(max_length=150)
    created_at = models.DateTimeField(auto_now_add=True)
    # When the last row and file went. It is done once no copy is left in the database's own files.
    removed_at = models.DateTimeField(null=True)
    done_at = models.DateTimeField(null=True)
    counts = models.JSONField(default=dict)
    # These four are emptied when its rows are deleted.
    participant = models.ForeignKey(Participant, models.SET_NULL, null=True, related_name="+")
    recording_number = models.PositiveBigIntegerField(null=True)
    since = models.DateTimeField(null=True)
    until = models.DateTimeField(null=True)

    def count(self, what: str, number: int) -> None:
        """Add to the receipt's count of erased things.

        Call in the transaction that removes them, so that a second run counts nothing twice.
        """
        self.counts[what] = self.counts.get(what, 0) + number
        self.save(update_fields=["counts"])


class Tombstone(models.Model):
    """A keyed hash of an erased file or code: enough to refuse it, and linked to nobody."""

    study = models.ForeignKey(Study, models.CASCADE, db_index=False, related_name="tombstones")
    digest = models.CharField(max_length=64, primary_key=True)
