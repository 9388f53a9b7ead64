import atexit
import os
import shutil
import tempfile

# Before the real settings load, so that no test can touch someone's own data.
_home = tempfile.mkdtemp(prefix="tussis-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["TUSSIS_HOME"] = _home
for _name in ("DATABASE_URL", "REDIS_URL", "TUSSIS_URL", "TUSSIS_DEBUG"):
    os.environ.pop(_name, None)

from studyapp.settings import *  # noqa: E402, F403
from studyapp.settings import DATABASES  # noqa: E402

# A file, so that threads lock it as processes do.
DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
