"""Nothing here opens a socket: the resolver and the transport are both fakes."""

from ipaddress import IPv4Address
from types import SimpleNamespace

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pvdog.base.alerts.channels import DeliveryError, RefusedError
from pvdog.care.vendors import guard, posting
from tests.world import settle

PUBLIC, PUBLIC_V6 = "93.184.216.34", "2606:2800:220:1::1"
URL = "https://hooks.example:8443/in?a=1"
PRIVATE = [
    "127.0.0.1", "0.0.0.0", "10.1.2.3", "172.31.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1",
    "192.0.0.200", "198.18.0.1", "224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1", "fd00::1",
    "fec0::1", "ff02::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::10.0.0.1", "64:ff9b:1::1",
    "2002:a00:1::", "2001:0:1:2::1", "2606:2800::5efe:10.0.0.1",
]  # fmt: skip


@pytest.fixture(autouse=True)
def net(monkeypatch):
    fake = SimpleNamespace(answers=[PUBLIC], asked=[], sent=[], reply=(200, {}), dead=set())

    def resolve(host):
        fake.asked.append(host)
        return fake.answers

    def handle(request):
        if request.url.host in fake.dead:
            raise httpx.ConnectError("no route")
        fake.sent.append(request)
        return httpx.Response(fake.reply[0], headers=fake.reply[1])

    monkeypatch.setattr(guard, "resolve", resolve)
    monkeypatch.setattr(posting, "transport", lambda: httpx.MockTransport(handle))
    return fake


@pytest.mark.parametrize("address", PRIVATE)
def test_a_private_address_is_refused_typed_or_among_a_names_answers(net, address):
    net.answers = [PUBLIC, address]
    for url in (URL, f"https://[{address}]/" if ":" in address else f"https://{address}/"):
        with pytest.raises(RefusedError):
            guard.check(url)


@pytest.mark.parametrize(
    "url",
    [
        "https://2130706433/", "https://0x7f000001/", "https://0177.0.0.1/", "https://127.1/",
        "https://127.0.0.1./", "https://0x7F.1/", "https://１２７.０.０.１/", "https://127。0。0。1/",
        "https://%31%32%37.0.0.1/", "https://[fe80::1%25eth0]/", "https://a@hooks.example/",
        "http://hooks.example/", "ftp://hooks.example/", "https://hooks.example:99999/",
        "https:///in", "hooks.example", "https://a b/", "https://hooks.example/\r\nX: y",
        "https://xn--/",
    ],
)  # fmt: skip
def test_odd_spellings_are_refused_whatever_the_resolver_says(url):
    with pytest.raises(RefusedError):
        guard.check(url)


@pytest.mark.parametrize("address", [PUBLIC, PUBLIC_V6, "64:ff9b::5db8:d822"])
def test_a_public_address_passes(net, address):
    net.answers = [address]
    assert guard.check(URL).addresses == (address,)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.text("0127x.:[]@%/\\a。-", max_size=14))
def test_any_text_is_refused_or_leads_to_the_resolvers_answer_or_a_global_address(text):
    try:
        [address] = guard.check(f"https://{text}").addresses
    except DeliveryError:
        return
    assert address == PUBLIC or IPv4Address(address).is_global


def test_registration_refuses_private_and_unknown_names_and_redirects(firm, net):
    def refusal():
        return firm.api("put", "vendor/webhook/", url=URL).json()["error"]["details"][0]["message"]

    net.answers = ["10.0.0.1"]
    assert "private" in refusal()
    net.answers = []
    assert "cannot be found" in refusal()
    assert net.sent == []
    net.answers, net.reply = [PUBLIC], (307, {"location": "https://10.0.0.1/"})
    assert "redirects" in refusal()
    assert [request.url.host for request in net.sent] == [PUBLIC]
    assert firm.api("get", "vendor/webhook/").status_code == 404


@pytest.fixture
def waiting(firm, net):
    """A registered address with one delivery due."""
    assert firm.api("put", "vendor/webhook/", url=URL).status_code == 200
    firm.api("post", "vendor/deliveries/")
    net.sent.clear()
    net.asked.clear()
    return lambda: firm.api.list("vendor/deliveries/")[0]


def test_a_send_goes_to_the_checked_address_under_the_registered_name(net, waiting):
    net.answers, net.dead = [PUBLIC, PUBLIC_V6], {PUBLIC}
    settle()
    [request] = net.sent
    assert net.asked == ["hooks.example"]
    assert str(request.url) == f"https://[{PUBLIC_V6}]:8443/in?a=1"
    assert request.headers["host"] == "hooks.example:8443"
    assert request.extensions["sni_hostname"] == "hooks.example"
    assert waiting()["state"] == "sent"


def test_a_name_that_turns_private_is_refused_at_the_send(net, waiting):
    net.answers = ["192.168.0.1"]
    settle()
    assert (net.sent, waiting()["state"]) == ([], "refused")


def test_a_later_redirect_is_not_followed(net, waiting):
    net.reply = (302, {"location": "https://10.0.0.1/"})
    settle()
    assert [request.url.host for request in net.sent] == [PUBLIC]
    assert waiting()["last_error"] == "HTTP 302: redirects are not followed"
