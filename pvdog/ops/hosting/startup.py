"""What the web server, a worker and beat each do before anything else."""

import logging
import sys
import threading

from pvdog.ops.hosting.safety import check_settings

_log = logging.getLogger(__name__)


def refuse_unsafe_settings() -> None:
    if faults := check_settings():
        lines = [f"- {fault.msg} {fault.hint}" for fault in faults]
        print("PV-DOG will not start in production:", *lines, sep="\n", file=sys.stderr)
        sys.exit(2)


def log_crashes() -> None:
    """Send uncaught errors and warnings through logging, so that they are redacted."""
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _trace: _log.critical("Crashed", exc_info=error)
    threading.excepthook = lambda crash: _log.critical("A thread died", exc_info=crash.exc_value)
