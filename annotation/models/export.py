from django.db import models

from studyapp.models import Job, Study, User


class Export(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="exports")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    # Rows in each table, by file name. Empty until the export is built.
    rows = models.JSONField(default=dict)
    size = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)

    @property
    def key(self) -> str:
        return f"studies/{self.study_id}/exports/{self.pk}.zip"
