from zoneinfo import ZoneInfo

from django.db import models
from django.db.models.functions import Lower

from studyapp.models.study import Study


class Participant(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="participants")
    code = models.CharField(max_length=64)
    # Name and contact details: see studyapp.participants.identity.
    sealed_identity = models.TextField(blank=True)
    time_zone = models.CharField(max_length=64)
    enrolled_on = models.DateField(null=True, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint("study", Lower("code"), name="one_of_each_code")]

    def __str__(self) -> str:
        return self.code

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)
