"""Loads the product, on the drill's clock. The installation's processes are forked from this."""

import os
from importlib import import_module
from pathlib import Path

import django
from django.utils import timezone

from benchmarks.drills.processes import CLOCK_VARIABLE, Clock

timezone.now = Clock(Path(os.environ[CLOCK_VARIABLE])).now  # before any model takes it as a default
django.setup()
for _module in ("pvdog.cli", "pvdog.urls", "celery.bin.celery"):
    import_module(_module)
