"""Runs one command for each line of JSON, in a process that has already paid for its imports."""

import json
import os
import sys

import django
from django.db import connection

from studyapp.config.tuning import collect_garbage_less_often

collect_garbage_less_often()  # As a command's own process would.
os.environ["DJANGO_SETTINGS_MODULE"] = "studyapp.settings"
django.setup()

from tests.support.lab import tussis  # noqa: E402

for line in sys.stdin:
    print(json.dumps(tussis(*json.loads(line))), flush=True)
    connection.close()  # As a command's own process would.
