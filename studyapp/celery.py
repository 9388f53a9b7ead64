"""Creates the Celery app that the workers and the scheduler run."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
# `tussis serve` has checked the settings, and Django's other checks would load every view.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("tussis", include=["studyapp.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
