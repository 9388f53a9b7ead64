"""The WSGI application that the web server runs."""

import os

from django.core.wsgi import get_wsgi_application

from studyapp.config.tuning import reuse_freed_memory

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
reuse_freed_memory()
application = get_wsgi_application()
