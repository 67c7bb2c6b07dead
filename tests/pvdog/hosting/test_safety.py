import runpy
import subprocess
from ipaddress import ip_network

import pytest
from celery import signals

from pvdog.ops.hosting.safety import check_settings
from pvdog.settings import base
from testkit.processes import BIN, environment, run
from tests.system.compose import example_variables

STRONG = "5c1f0e7a9b3d48266e0fa1b7c9d35e84a2f6071bd8c4e3957a60f1d2b8c7e493"
# The one-process set-up of docs/how-to/hosting.md.
ONE_PROCESS = {
    "PVDOG_BASE_URL": "https://pv.example.jp",
    "DEFAULT_FROM_EMAIL": "pv@example.jp",
    "EMAIL_URL": "smtp+tls://user:password@127.0.0.1:587",
}


@pytest.fixture
def production(settings):
    settings.PVDOG_PRODUCTION, settings.PVDOG_BASE_URL = True, "https://pv.example.jp"
    settings.SECRET_KEY, settings.PVDOG_SECRET_IS_GENERATED = STRONG, False
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.DEFAULT_FROM_EMAIL = "mail.example.jp", "PV <pv@example.jp>"
    assert check_settings() == []
    return settings


@pytest.mark.parametrize(
    ("named", "changes"),
    [
        ("SECRET_KEY", {"SECRET_KEY": STRONG[:30]}),
        ("SECRET_KEY", {"SECRET_KEY": "ab" * 40}),
        ("SECRET_KEY", {"SECRET_KEY": f"django-insecure-{STRONG}"}),
        ("SECRET_KEY", {"PVDOG_SECRET_IS_GENERATED": True, "REDIS_URL": "redis://127.0.0.1"}),
        ("PVDOG_BASE_URL", {"PVDOG_BASE_URL": "http://pv.example.jp"}),
        ("PVDOG_DEMO", {"PVDOG_DEMO": True}),
        ("PVDOG_TRUSTED_PROXIES", {"PVDOG_TRUSTED_PROXIES": [ip_network("::/0")]}),
        ("PVDOG_METRICS_TOKEN", {"PVDOG_METRICS_TOKEN": "letmein"}),
        ("EMAIL_URL", {"EMAIL_BACKEND": "pvdog.base.alerts.mail_folder.FolderBackend"}),
        ("EMAIL_URL", {"EMAIL_BACKEND": "django.core.mail.backends.console.EmailBackend"}),
        ("EMAIL_URL", {"EMAIL_HOST_PASSWORD": "in the clear"}),
        ("DEFAULT_FROM_EMAIL", {"DEFAULT_FROM_EMAIL": "pvdog@localhost"}),
    ],
)
def test_an_unsafe_setting_is_named_in_production_only(production, named, changes):
    for name, value in changes.items():
        setattr(production, name, value)
    [fault] = check_settings()
    assert fault.msg.startswith(named)
    production.PVDOG_PRODUCTION = False
    assert check_settings() == []


@pytest.mark.parametrize("start", [signals.celeryd_init, signals.beat_init])
def test_a_worker_and_beat_refuse_to_start(production, start, capsys):
    production.SECRET_KEY = "weak"
    with pytest.raises(SystemExit, match="2"):
        start.send(sender=None)
    assert "SECRET_KEY" in capsys.readouterr().err


@pytest.mark.slow
def test_the_example_file_with_a_public_address_is_refused_with_every_fault(tmp_path):
    variables = example_variables()
    database_url = f"postgres://pvdog:{variables['POSTGRES_PASSWORD']}@%2Fnowhere/pvdog"
    env = environment(**variables, DATABASE_URL=database_url, PVDOG_HOME=tmp_path)
    env["PVDOG_BASE_URL"] = "http://pv.example.jp"
    done = subprocess.run([BIN / "pvdog", "serve"], env=env, capture_output=True, text=True)
    assert done.returncode == 2
    for name in variables.keys() - {"COMPOSE_PROFILES"}:
        assert name in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_deployment_check_is_clean_for_one_process_behind_tls(tmp_path):
    command = [BIN / "pvdog", "manage", "check", "--deploy", "--fail-level", "WARNING"]
    said = run(command, environment(**ONE_PROCESS, PVDOG_HOME=tmp_path), tmp_path)
    assert "no issues (0 silenced)" in said


def read_settings(monkeypatch, url="http://127.0.0.1:8000", is_demo=False, **variables):
    monkeypatch.setattr(base, "PVDOG_BASE_URL", url)
    monkeypatch.setattr(base, "PVDOG_DEMO", is_demo)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(base.__file__.replace("base.py", "hosting.py"))


@pytest.mark.parametrize(
    ("url", "switch", "is_demo", "is_production"),
    [
        ("http://127.0.0.1:8000", "", True, False),
        ("http://localhost:8000", "", False, False),
        ("http://[::1]:8000", "1", False, True),
        ("https://pv.example.jp", "", False, True),
        ("http://192.168.1.5", "", False, True),
        ("http://192.168.1.5", "0", False, False),
        ("https://pv.example.jp", "0", True, True),
    ],
)
def test_a_public_address_means_production(monkeypatch, url, switch, is_demo, is_production):
    read = read_settings(monkeypatch, url, is_demo, PVDOG_PRODUCTION=switch)
    for name in ("PVDOG_PRODUCTION", "SECURE_SSL_REDIRECT", "PVDOG_LOGS_JSON"):
        assert read[name] is is_production


@pytest.mark.parametrize(
    "name",
    ["PRODUCTION", "TRUSTED_PROXIES", "HSTS_DAYS", "SWEEP_INTERVAL_S", "LOG_FORMAT"],
)
@pytest.mark.parametrize("value", ["nan", "-1", "*"])
def test_a_value_that_makes_no_sense_is_named(monkeypatch, name, value):
    with pytest.raises(ValueError, match=f"PVDOG_{name} must be"):
        read_settings(monkeypatch, **{f"PVDOG_{name}": value})
