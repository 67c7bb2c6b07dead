"""The real settings, in a throwaway data folder, with tasks that run at once."""

import atexit
import os
import shutil
import tempfile

os.environ["PVDOG_HOME"] = tempfile.mkdtemp(prefix="pvdog-test-")
atexit.register(shutil.rmtree, os.environ["PVDOG_HOME"], ignore_errors=True)
for _name in ("PVDOG_DEMO", "PVDOG_BASE_URL", "EMAIL_URL"):
    os.environ.pop(_name, None)
os.environ["PVDOG_OFFLINE"] = "1"  # a test that fetches points the settings at its own server

from pvdog.settings import *  # noqa: E402, F403

CELERY_BROKER_URL = "memory://localhost"
CELERY_TASK_ALWAYS_EAGER = True
CELERY_TASK_EAGER_PROPAGATES = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or every test client would scan the static files
CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
