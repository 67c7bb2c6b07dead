"""Settings, all taken from the environment. docs/reference/settings.md lists them."""

from pvdog.settings.base import *  # noqa: F403
from pvdog.settings.security import *  # noqa: F403
from pvdog.settings.upkeep import *  # noqa: F403

# isort: split
from pvdog.settings.hosting import *  # noqa: F403  # last: it wraps the middleware above
