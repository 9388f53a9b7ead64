import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
# `tussis serve` has run the checks; each worker need not load every view to repeat them.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("tussis", include=["studyapp.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
