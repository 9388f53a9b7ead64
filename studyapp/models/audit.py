from django.db import models

from studyapp.models.people import User
from studyapp.models.study import Study


class AuditEntry(models.Model):
    """Who did what. The subject names things by code or number, never by a person's name."""

    at = models.DateTimeField(auto_now_add=True)
    study = models.ForeignKey(Study, models.CASCADE, null=True, db_index=False, related_name="+")
    # None for a command run on the server.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=32)
    subject = models.CharField(max_length=300, blank=True)

    class Meta:
        indexes = [models.Index(fields=["study", "-at"], name="audit_by_time")]
