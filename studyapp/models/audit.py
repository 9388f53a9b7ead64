"""The audit log's table."""

from django.db import models

from studyapp.models.people import User
from studyapp.models.study import Study


class AuditEntry(models.Model):
    """Who did what. The database refuses to change or delete a row.

    So nothing here may need erasing: a participant appears only as a row number.
    """

    at = models.DateTimeField(auto_now_add=True)
    study = models.ForeignKey(Study, models.CASCADE, null=True, db_index=False, related_name="+")
    # None for a command run on the server.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=32)
    subject = models.CharField(max_length=300, blank=True)
    participant_number = models.PositiveBigIntegerField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["study", "-at"], name="audit_by_time"),
            models.Index(fields=["study", "action", "-at"], name="audit_by_action"),
            models.Index(fields=["study", "user", "-at"], name="audit_by_user"),
            models.Index(
                fields=["study", "participant_number", "-at"], name="audit_by_participant"
            ),
        ]
