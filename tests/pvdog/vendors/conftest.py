from dataclasses import dataclass

import pytest
from django.test import Client

from pvdog.accounts.models import Vendor
from pvdog.vendors.services import create_vendor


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
