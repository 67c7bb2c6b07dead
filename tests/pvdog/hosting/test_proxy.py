from ipaddress import ip_address, ip_network

import pytest
from django.test import Client, RequestFactory
from hypothesis import given
from hypothesis import strategies as st

from pvdog.ops.hosting.middleware import believe_proxies


def seen(peer, **headers):
    request = RequestFactory().get("/", REMOTE_ADDR=peer, headers=headers)
    return believe_proxies(lambda request: request)(request)


@pytest.mark.parametrize(
    ("peer", "forwarded_for", "visitor"),
    [
        ("10.0.0.2", "203.0.113.7", "203.0.113.7"),
        ("10.0.0.2", "198.51.100.1, 203.0.113.7, 10.0.0.3", "203.0.113.7"),
        ("10.0.0.2", "203.0.113.7:4711", "203.0.113.7"),
        ("::ffff:10.0.0.2", "[2001:db8::1]:4711", "2001:db8::1"),
        ("10.0.0.2", "203.0.113.7, unknown", "10.0.0.2"),
        ("10.0.0.2", "", "10.0.0.2"),
        ("203.0.113.7", "10.0.0.3", "203.0.113.7"),
    ],
)
def test_the_visitor_is_the_first_stranger_from_the_right(settings, peer, forwarded_for, visitor):
    settings.PVDOG_TRUSTED_PROXIES = [ip_network("10.0.0.0/8")]
    assert seen(peer, x_forwarded_for=forwarded_for).META["REMOTE_ADDR"] == visitor


@given(st.text() | st.ip_addresses().map(str))
def test_nothing_that_a_visitor_writes_changes_their_address(claim):
    request = seen("127.0.0.1", x_forwarded_for=f"{claim}, 203.0.113.7")
    assert request.META["REMOTE_ADDR"] == "203.0.113.7"
    ip_address(seen("127.0.0.1", x_forwarded_for=claim).META["REMOTE_ADDR"])


def test_only_a_trusted_proxy_can_vouch_for_tls():
    assert seen("127.0.0.1", x_forwarded_proto="https").is_secure()
    assert not seen("203.0.113.7", x_forwarded_proto="https").is_secure()


def test_plain_http_is_redirected_but_not_health_checks_or_a_silent_proxy(settings, db):
    settings.PVDOG_BASE_URL, settings.SECURE_SSL_HOST = "https://pv.example.jp", "pv.example.jp"
    settings.SECURE_SSL_REDIRECT, settings.SECURE_HSTS_SECONDS = True, 60
    plain = Client(headers={"X-Forwarded-Proto": "http"})
    assert plain.get("/my/?a=1").url == "https://pv.example.jp/my/?a=1"
    assert plain.get("/healthz").status_code == 200
    assert plain.get("/readyz").status_code != 301
    silent = Client().get("/")
    assert silent.status_code == 200
    assert silent["Strict-Transport-Security"].startswith("max-age=60")
