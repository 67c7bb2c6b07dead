"""Settings, all taken from the environment. docs/hosting.md lists them."""

from pvdog.settings.base import *  # noqa: F403
from pvdog.settings.security import *  # noqa: F403
