"""What studyapp registers when Django starts."""

from django.apps import AppConfig
from django.core import checks


class StudyConfig(AppConfig):
    name = "studyapp"

    def ready(self) -> None:
        from studyapp import jobs  # noqa: F401  (Importing it registers the jobs.)
        from studyapp.config.checks import check_settings

        checks.register(check_settings, "tussis")
