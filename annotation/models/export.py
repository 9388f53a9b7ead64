"""The tables for stored exports, and for each participant's split and date shift."""

from django.db import models

from studyapp.models import Job, Participant, Study, User


class Export(models.Model):
    """A dataset that the server keeps as a ZIP."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="exports")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    options = models.JSONField()
    has_raw_speech = models.BooleanField(default=False)
    # Rows in each table, by file name. Empty until the export is built.
    rows = models.JSONField(default=dict)
    size = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)

    @property
    def key(self) -> str:
        return f"studies/{self.study_id}/exports/{self.pk}.zip"

    @property
    def summary(self) -> str:
        """The options that were chosen, as one line."""
        chosen = {name: value for name, value in self.options.items() if value and name != "name"}
        texts = {name: " ".join(v) if isinstance(v, list) else v for name, v in chosen.items()}
        return ", ".join(
            name if text is True else f"{name}: {text}" for name, text in texts.items()
        )


class Allotment(models.Model):
    """A participant's split and date shift, which stay the same from one export to the next."""

    participant = models.OneToOneField(
        Participant, models.CASCADE, primary_key=True, related_name="allotment"
    )
    # Empty until they have a recording.
    split = models.CharField(max_length=16, blank=True)
    shift_days = models.PositiveIntegerField()
