import atexit
import os
import shutil
import tempfile

# Before the real settings load, so that no test can touch someone's own data.
_home = tempfile.mkdtemp(prefix="tussis-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in list(os.environ):
    is_ours = _name.startswith(("TUSSIS_", "AWS_")) and not _name.startswith("TUSSIS_TEST_")
    if is_ours or _name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[_name]
os.environ |= {"TUSSIS_HOME": _home, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
os.environ["NUMBA_OPT"] = "0"  # librosa compiles itself on first use, and need not be quick.
if os.environ.get("TUSSIS_TEST_DATABASE") == "postgresql":
    os.environ["DATABASE_URL"] = "postgres://tussis@127.0.0.1:1/postgres"  # A fixture starts it.

from studyapp.settings import *  # noqa: E402, F403
from studyapp.settings import DATABASES  # noqa: E402

if "DATABASE_URL" not in os.environ:
    # A file, so that threads lock it as processes do.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
