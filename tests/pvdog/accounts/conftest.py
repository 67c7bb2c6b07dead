import pytest

from pvdog.web.accounts import sign_in_forms
from tests.pvdog.accounts.steps import PASSWORD


@pytest.fixture
def user(world):
    """The administrator, with a password."""
    user = world.admin.user
    user.set_password(PASSWORD)
    user.save()
    return user


@pytest.fixture
def waits(monkeypatch):
    """How long each request for a link would have waited."""
    waits_s = []
    monkeypatch.setattr(sign_in_forms, "sleep", waits_s.append)
    return waits_s
