import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import pytest
from django.test import Client

from pvdog.base.accounts.models import Vendor
from pvdog.care.vendors.services import create_vendor, grant_access
from testkit.http_server import QuietHandler, http_server
from tests.world import TYPIST


class Api:
    def __init__(self, secret):
        self.secret = secret
        self.client = Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})

    def __call__(self, method, route, **body):
        options = {} if method == "get" else {"data": body, "content_type": "application/json"}
        return getattr(self.client, method)(f"/api/v1/{route}", **options)

    def list(self, route):
        return self("get", route).json()["results"]


@dataclass
class Firm:
    vendor: Vendor
    api: Api


@pytest.fixture
def api_with():
    return Api


@pytest.fixture
def add_firm(world):
    def add(name):
        vendor, secret = create_vendor(name)
        return Firm(vendor, Api(secret))

    return add


@pytest.fixture
def firm(add_firm):
    return add_firm("Hems Works")


class Receiver(QuietHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.received.append((self.headers, body))
        if isinstance(self.server.reply, int):
            self.send_response(self.server.reply)
            self.end_headers()
        elif self.server.reply:  # a start, and then a trickle with no end
            with suppress(OSError):
                self.wfile.write(self.server.reply)
                while True:
                    self.wfile.write(b"x")
                    time.sleep(0.02)


@pytest.fixture
def listen(world, settings):
    """Grants the firm the world's system, and registers a server for it."""
    settings.PVDOG_ALLOW_PRIVATE_WEBHOOKS = True
    servers = ExitStack()

    def start(firm):
        server = servers.enter_context(http_server(Receiver, received=[], reply=204))
        server.url += "/in"
        server.grant = grant_access(world.system, firm.vendor, TYPIST, "H-1")
        server.secret = firm.api("put", "vendor/webhook/", url=server.url).json()["secret"]
        server.received.clear()
        return server

    with servers:
        yield start
