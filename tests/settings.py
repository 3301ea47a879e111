"""The product's settings, in a scratch home. The three service URLs apply if they are set."""

import atexit
import os
import shutil
import tempfile
import uuid

_home = tempfile.mkdtemp(prefix="dustline-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
_name = f"dustline_test_{uuid.uuid4().hex[:8]}"
os.environ.update(DUSTLINE_HOME=_home, DUSTLINE_NAMESPACE=_name, DUSTLINE_SIMULATION="1")

from dustline.settings import *  # noqa: E402, F403
from dustline.settings import DATABASES  # noqa: E402

# On disk, because workers and the server reach it from their own threads.
_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3" if _sqlite else _name}
if not _sqlite:
    # A connection that a server's thread kept would stop the test database being dropped.
    DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Commands that tests start get a home of their own choosing, and real time.
del os.environ["DUSTLINE_SIMULATION"]
SWEEP_SECONDS, FOLLOW_SECONDS, SOLVER_THREADS = 1, 0, 1
