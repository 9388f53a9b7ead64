"""What studyapp registers when Django starts."""

from django.apps import AppConfig
from django.core import checks


class StudyConfig(AppConfig):
    name = "studyapp"

    def ready(self) -> None:
        from studyapp import hooks, jobs  # noqa: F401  (Importing `jobs` registers them.)
        from studyapp.config.checks import check_settings
        from studyapp.erasure.finishing import resume_erasures
        from studyapp.studies.first_steps import own_steps

        checks.register(check_settings, "tussis")
        hooks.periodic.register(resume_erasures)
        hooks.first_steps.register(own_steps)
