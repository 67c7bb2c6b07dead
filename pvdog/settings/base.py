"""Servers, apps, pages and the API."""

from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ

from pvdog.home import data_folder, local_url, stored_secret
from pvdog.sources.config import Config

django_stubs_ext.monkeypatch()  # lets Django's classes take type arguments

_env = environ.Env()
_PACKAGE = Path(__file__).resolve().parents[1]

PVDOG_DEMO = _env.bool("PVDOG_DEMO", False)
PVDOG_HOME = data_folder(demo=PVDOG_DEMO)
PVDOG_BASE_URL = (_env.str("PVDOG_BASE_URL", "") or local_url(PVDOG_HOME)).rstrip("/")


def _service_url(name: str) -> str:
    """The demo keeps to itself, whatever servers the environment names."""
    return "" if PVDOG_DEMO else _env.str(name, "")


SECRET_KEY = _env.str("SECRET_KEY", "") or stored_secret(PVDOG_HOME / "secret_key")
DEBUG = False

_base_url = urlsplit(PVDOG_BASE_URL)
ALLOWED_HOSTS = [_base_url.hostname or "", "localhost", "127.0.0.1", "[::1]"]
CSRF_TRUSTED_ORIGINS = [f"{_base_url.scheme}://{_base_url.netloc}"]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _base_url.scheme == "https"
CSRF_FAILURE_VIEW = "pvdog.web.pages.views.csrf_failure"

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pvdog.web",
    "pvdog.base.accounts",
    "pvdog.base.stations",
    "pvdog.base.fleet",
    "pvdog.base.alerts",
    "pvdog.intake.fetching",
    "pvdog.intake.output",
    "pvdog.methods.monthly",
    "pvdog.care.dashboard",
    "pvdog.methods.daily",
    "pvdog.methods.strings",
    "pvdog.methods.inspections",
    "pvdog.methods.forecasts",
    "pvdog.intake.imports",
    "pvdog.care.vendors",
    "pvdog.care.cases",
    "pvdog.care.status",
    "pvdog.care.reports",
    "pvdog.care.privacy",
    "pvdog.ops.upkeep",
    "pvdog.ops.hosting",
]

ROOT_URLCONF = "pvdog.urls"
WSGI_APPLICATION = "pvdog.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [
            next(p for p in (_PACKAGE / "templates", _PACKAGE.parent / "templates") if p.is_dir())
        ],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "pvdog.web.pages.context.site",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "pvdog.base.pages.filters",
                "pvdog.web.pages.tags",
            ],
        },
    }
]
FORM_RENDERER = "pvdog.base.pages.forms.Renderer"

DATA_UPLOAD_MAX_NUMBER_FILES = 700  # above an inspection's own limit, which has kinder words

STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True  # a few small files: no collectstatic step to forget

# Give up on a server that does not answer a new connection, or whose machine has been silent for
# 30 s. A slow query is not cut. The address can set others: …/name?connect_timeout=10
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": 3,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 30_000,  # ms
}

if _service_url("DATABASE_URL"):
    _database = _env.db("DATABASE_URL") | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
    if _database["ENGINE"].endswith("postgresql"):
        _database["OPTIONS"] = _POSTGRESQL_TIMEOUTS | _database.get("OPTIONS", {})
    DATABASES = {"default": _database}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": PVDOG_HOME / "pvdog.sqlite3",
            # Pages and the worker write at once: writers queue instead of failing.
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 60,
                "init_command": "PRAGMA journal_mode=WAL",
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = _service_url("REDIS_URL")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"

CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
    if REDIS_URL
    else {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
}
PVDOG_ALLOW_PRIVATE_WEBHOOKS = _env.bool("PVDOG_ALLOW_PRIVATE_WEBHOOKS", False)

PVDOG_SOURCES = Config.from_env({"PVDOG_OFFLINE": "1"}) if PVDOG_DEMO else Config.from_env()

PVDOG_MAIL_FOLDER = PVDOG_HOME / "mail"
EMAIL_BACKEND = "pvdog.base.alerts.mail_folder.FolderBackend"
if _service_url("EMAIL_URL"):
    globals().update(_env.email("EMAIL_URL"))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = _env.str("DEFAULT_FROM_EMAIL", "") or "pvdog@localhost"

LANGUAGE_CODE = "ja"
LANGUAGES = [("ja", "日本語"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [_PACKAGE / "locale"]
TIME_ZONE = "Asia/Tokyo"
USE_TZ = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["pvdog.web.api.access.KeyAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["pvdog.web.api.access.KeyPermission"],
    "DEFAULT_PARSER_CLASSES": ["pvdog.web.api.parsing.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "pvdog.web.api.paging.Paging",
    "DEFAULT_SCHEMA_CLASS": "pvdog.web.api.schema.Schema",
    "DEFAULT_THROTTLE_CLASSES": ["pvdog.web.api.throttle.KeyThrottle"],
    "EXCEPTION_HANDLER": "pvdog.web.api.errors.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "PV-DOG API",
    "DESCRIPTION": "Systems, their output and readings, and what PV-DOG finds. "
    "Send an operator's, a vendor's or a device's key as `Authorization: Bearer KEY`.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}
