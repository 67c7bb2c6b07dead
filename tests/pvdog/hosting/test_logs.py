import base64
import json
import logging
import uuid
from io import StringIO
from smtplib import SMTPRecipientsRefused
from urllib.parse import quote

import pytest
from django.db import IntegrityError
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from pvdog.ops.hosting.logs import JsonFormatter, PlainFormatter
from pvdog.ops.hosting.redaction import redact
from tests.world import owner_url

TOKEN = "0f8fad5bd9cb469fa16570867728950e.1tXk2p.Zb3-kQ_x9LmN0pRsTuVwYz12AbCdEfGhIjKlMnOpQrS"
STREET = "長野県茅野市塚原2-6-1 コーポ203"
# The text as it is logged, and the parts that must not survive.
PLANTED = [
    (f"GET /my/{TOKEN}/mail/", TOKEN.split(".")),
    (f"token {TOKEN}", TOKEN.split(".")),
    ("at /reset/MTI/cx1-0a9b/", ["cx1-0a9b"]),
    ("pvdog_" + "abcdefghij" * 4 + "abc", ["abcdefghij"]),
    ("whsec_" + "Ab/9+" * 8 + "xyz=", ["Ab/9"]),
    ("Authorization: Bearer sesame", ["sesame"]),
    ("<taro.yamada+pv@home.example>", ["yamada", "home.example"]),
    ("redis://:p@ss/w0rd@cache:6379/0", ["p@ss", "w0rd"]),
    ("https://hooks.example/T0/B1?apikey=sesame", ["T0", "sesame"]),
    (STREET, ["茅野", "2-6-1", "203"]),
    (quote(STREET), ["%E8", "2-6-1"]),
    (repr("茅野市塚原2-6-1".encode()), ["xe8", "2-6-1"]),
    ("duplicate key\nDETAIL:  Key (name)=(Taro Yamada) exists", ["Yamada"]),
    ("near (35.9955, 138.1589)", ["9955"]),
    ("login failed with hunter2hunter", ["hunter2"]),
]


@pytest.fixture
def log(settings, caplog):
    settings.EMAIL_HOST_PASSWORD = "hunter2hunter"
    caplog.set_level(logging.INFO, "pvdog")
    handler = logging.StreamHandler(StringIO())
    handler.setFormatter(JsonFormatter())
    logging.getLogger().addHandler(handler)
    yield handler
    logging.getLogger().removeHandler(handler)


def lines(log):
    return [json.loads(line) for line in log.stream.getvalue().splitlines()]


@pytest.mark.parametrize("formatter", [JsonFormatter, PlainFormatter])
@pytest.mark.parametrize(("text", "secrets"), PLANTED)
def test_a_planted_secret_is_in_no_message_error_or_cause(log, formatter, text, secrets):
    log.setFormatter(formatter())
    try:
        raise OSError(text) from ConnectionError(text)
    except OSError:
        logging.getLogger("pvdog").exception("Failed: %s", text)
    written = log.stream.getvalue()
    if formatter is JsonFormatter:
        written = json.dumps(lines(log)[0] | {"time": ""}, ensure_ascii=False)
    assert "ConnectionError" in written
    assert [secret for secret in secrets if secret in written.partition("Failed")[2]] == []


@pytest.mark.parametrize("kind", [ValueError, KeyError, IntegrityError])
def test_an_error_that_may_quote_anything_is_known_by_type_and_stack_only(log, kind):
    try:
        raise kind("12 Baker Street")
    except kind as error:
        logging.getLogger("pvdog").exception("Failed: %s", repr(error))
        logging.getLogger("pvdog").warning("Failed: %s", error)
    first, second = lines(log)
    assert first["message"] == second["message"] == f"Failed: {kind.__name__}"
    assert first["errors"][0]["stack"][0].endswith("known_by_type_and_stack_only")
    assert "Baker" not in log.stream.getvalue()


def test_a_mail_servers_answer_stays_without_its_recipient(log):
    error = SMTPRecipientsRefused({"taro@home.example": (452, b"mailbox full")})
    logging.getLogger("pvdog").error("Failed", exc_info=error)
    assert lines(log)[0]["errors"][0]["text"] == "{[hidden]': (452, b'mailbox full')}"


def test_a_crash_on_an_owners_page_logs_its_route_and_id_but_not_its_link(log, world, monkeypatch):
    url = owner_url(world.system)
    monkeypatch.setattr("pvdog.base.accounts.links.Link.open", lambda *_: int(url))
    reply = Client(raise_request_exception=False).get(url)
    assert reply.status_code == 500
    crash, answer = (line for line in lines(log) if "route" in line)
    assert crash["request_id"] == answer["request_id"] == reply["X-Request-ID"]
    assert crash["route"].startswith("owner:")
    assert crash["message"] == f"Internal Server Error: {crash['route']}"
    assert (crash["errors"][0]["type"], answer["status"]) == ("ValueError", 500)
    assert url.split("/")[2][-20:] not in log.stream.getvalue()


@given(st.binary(min_size=32, max_size=32), st.integers(3950, 4000))
def test_no_part_of_a_key_is_left_where_a_long_text_is_cut(random, filler):
    key = "pvdog_" + base64.urlsafe_b64encode(random).decode().rstrip("=")
    assert "pvdog_" not in redact(f"{'x' * filler} {key} and so on")


def test_ids_names_in_the_code_and_servers_stay_readable():
    text = (
        f"Task pvdog.chores.forget_dashboard_changes[{uuid.uuid4()}] of 2025-04-10 "
        "cannot reach https://www.jma.go.jp or 127.0.0.1:6379"
    )
    assert redact(text) == text
