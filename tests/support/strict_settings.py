"""The real settings, for a server that logs each undefined template variable."""

from studyapp.settings import *  # noqa: F403
from tests.support import strict_templates

strict_templates.install()
