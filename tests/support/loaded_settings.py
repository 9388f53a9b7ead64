"""Loads the real settings afresh, without the cost of a new process."""

import os
import runpy
from unittest import mock

import studyapp.settings


def load_settings(home, **environment):
    with mock.patch.dict(os.environ, {"TUSSIS_HOME": str(home)} | environment):
        if "DATABASE_URL" not in environment:
            os.environ.pop("DATABASE_URL", None)
        return runpy.run_path(studyapp.settings.__file__)
