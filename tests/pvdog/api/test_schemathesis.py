"""Generated requests, valid and not, against every operation. The app is called in-process."""

import httpx
import pytest
import schemathesis
from django.core import signals
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from pvdog.base.accounts.keys import create_key
from pvdog.base.accounts.models import Vendor
from pvdog.care.vendors import guard, posting
from pvdog.care.vendors.models import Grant
from pvdog.web.output.batches import store_batch
from pvdog.wsgi import application
from tests.world import LOW_KWH, MARCH, enter

pytestmark = pytest.mark.slow

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
EXAMPLES_PER_OPERATION = 15


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    """Registering a webhook looks its address up and posts to it, whatever was generated."""
    monkeypatch.setattr(guard, "resolve", lambda host: [])
    transport = httpx.MockTransport(lambda request: httpx.Response(204))
    monkeypatch.setattr(posting, "transport", lambda: transport)


@pytest.fixture
def keep_connection():
    """As Django's test client does, or the first request would end the test's transaction."""
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


def with_known_system(value, system_id):
    """Random ids would never get past the look-up."""
    if isinstance(value, list):
        return [with_known_system(item, system_id) for item in value]
    if isinstance(value, dict):
        return {
            name: system_id if name in ("system", "system_id") else with_known_system(v, system_id)
            for name, v in value.items()
        }
    return value


def test_no_request_gets_a_server_error_or_a_reply_outside_the_schema(world, keep_connection):
    system_id = str(world.system.pk)
    reading_id = str(enter(world.system, MARCH, LOW_KWH).pk)
    rows = [{"time": f"2025-04-01T1{h}:00:00+09:00", "counter_kwh": h % 2 + 900} for h in range(4)]
    batch = {"systems": [{"system": system_id, "rows": rows}]}
    store_batch(create_key(world.system, "Logger", can_write=True)[0], batch)
    vendor = Vendor.objects.create(name="Maker")
    Grant.unscoped.create(operator=world.operator, system=world.system, vendor=vendor)
    secrets = [create_key(holder, "Key", can_write=True)[1] for holder in (world.operator, vendor)]
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", application)
    answered = set()

    def try_operation(operation):
        cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

        @given(cases, st.booleans())
        @settings(
            max_examples=EXAMPLES_PER_OPERATION,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        def run(case, is_unknown):
            if not is_unknown:
                case.body = with_known_system(case.body, system_id)
                known_id = system_id if "/systems/" in case.path else reading_id
                case.path_parameters = dict.fromkeys(case.path_parameters or {}, known_id)
            for secret in secrets:
                with transaction.atomic():
                    reply = case.call(headers={"Authorization": f"Bearer {secret}"})
                    transaction.set_rollback(True)
                case.validate_response(reply, checks=CHECKS)
                if reply.status_code < 300:
                    answered.add(operation.label)
                if reply.status_code != 403:  # otherwise it is for the other kind of key
                    break

        run()

    for operation in schema.get_all_operations():
        try_operation(operation.ok())
    of_a_system = {f"GET /api/v1/systems/{{system_id}}/{part}/" for part in ("output", "status")}
    assert {"POST /api/v1/output/", *of_a_system} <= answered
