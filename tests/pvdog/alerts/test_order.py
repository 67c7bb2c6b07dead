"""Messages to one recipient about one roof keep their order, by mail and by webhook."""

from datetime import timedelta

import pytest
from django.db import connection, transaction

from pvdog.base import queues
from pvdog.base.alerts import outbox
from pvdog.base.alerts.channels import Channel, DeliveryError
from pvdog.base.alerts.models import MAIL, Message, Priority
from pvdog.base.alerts.sender import send_due
from pvdog.care.vendors.models import WEBHOOK
from pvdog.care.vendors.services import create_vendor
from tests.pvdog.test_locks import second_connection
from tests.world import add_system

pytestmark = pytest.mark.both_databases


@pytest.fixture(params=[MAIL, WEBHOOK])
def channel(world, request):
    """Has "first" and a more urgent "second" about one roof queued, and "other" about another."""

    class Recording(Channel):
        name, arrived = request.param, []

        def deliver(self, message):
            self.on_its_way(message.key)
            self.arrived.append(message.key)
            return ()

    is_mail = request.param == MAIL
    to = {"member": world.admin} if is_mail else {"vendor": create_vendor("Hems Works")[0]}
    for key, system, priority in [
        ("first", world.system, Priority.ROUTINE),
        ("second", world.system, Priority.SAFETY),
        ("other", add_system(world.operator), Priority.ROUTINE),
    ]:
        about = {"operator": world.operator, "system": system, "priority": priority}
        outbox.queue(Message(channel=request.param, kind="test", key=key, **about, **to))
    return Recording


def test_a_second_sender_does_not_overtake_the_first(channel):
    channel.on_its_way = lambda _self, key: key == "first" and send_due(channel)
    send_due(channel)
    assert channel.arrived == ["other", "first", "second"]


@pytest.fixture
def no_waking(monkeypatch):
    monkeypatch.setattr(queues, "try_redis", lambda _wake: None)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs DATABASE_URL")
@pytest.mark.django_db(transaction=True)
def test_a_second_connection_does_not_overtake_a_lease_that_is_being_taken(no_waking, channel):
    """The other sender skips the locked "first", and must not take "second" in its place."""
    channel.on_its_way = lambda _self, _key: None
    with second_connection() as start, transaction.atomic():
        Message.unscoped.select_for_update().get(key="first")
        start(lambda: send_due(channel))
        assert channel.arrived == ["other"]
    send_due(channel)
    assert channel.arrived == ["other", "first", "second"]


@pytest.mark.parametrize(
    ("failures", "arrived"), [(2, ["other", "first", "second"]), (99, ["other", "second"])]
)
def test_a_failing_message_holds_the_next_back_but_not_for_ever(channel, clock, failures, arrived):
    errors = [DeliveryError("451")] * failures

    def fail(_self, key):
        if key == "first" and errors:
            raise errors.pop()

    channel.on_its_way = fail
    for _turn in range(9):
        send_due(channel)
        clock.shift(timedelta(minutes=20))
    assert channel.arrived == arrived
