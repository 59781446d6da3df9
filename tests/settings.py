"""The product's own settings, in a throwaway home and with a quick password hasher."""

import atexit
import os
import shutil
import tempfile

os.environ["TRIALSITE_HOME"] = tempfile.mkdtemp(prefix="trialsite-tests-")
atexit.register(shutil.rmtree, os.environ["TRIALSITE_HOME"], ignore_errors=True)

from trialsite.settings import *  # noqa: F403
from trialsite.settings import DATABASES, TRIALSITE_HOME

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Tasks go to a queue that no other test run shares. The stack tests bring a Redis of their own.
CELERY_BROKER_URL = "memory://"
# Saves indexing every static file for each test client.
WHITENOISE_AUTOREFRESH = True

DATABASES["default"]["CONN_MAX_AGE"] = 0
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in real use: threads lock an in-memory database differently.
    DATABASES["default"]["TEST"] = {"NAME": TRIALSITE_HOME / "test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
