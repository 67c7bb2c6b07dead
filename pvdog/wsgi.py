"""The entry point for a WSGI server."""

import os

from django.core.wsgi import get_wsgi_application

from pvdog.ops.hosting.startup import refuse_unsafe_settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pvdog.settings")
refuse_unsafe_settings()
application = get_wsgi_application()
