import re
from datetime import date, time, timedelta
from pathlib import Path

import jinja2
import pytest
import requests
import yaml
from django.test import Client
from django.utils import timezone
from pvoutput_publisher.publisher import publish
from pvoutput_publisher.services import add_batch_status, add_status, rate_limits

from diagnostics.samples import Kind
from pvdog.actions import save_system
from pvdog.base.accounts.keys import create_key
from pvdog.base.fleet.models import Array
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.intake.output import store
from pvdog.web.api import throttle
from tests.world import add_operator, add_system

DAY = date(2025, 3, 1)
STATUS = {"d": "20250301", "t": "12:00", "v1": "5000"}


@pytest.fixture
def system(db, clock):
    return add_system(add_operator("Sunny Roofs")[0])


@pytest.fixture
def secret(system):
    return create_key(system, "Logger", can_write=True)[1]


@pytest.fixture
def logger(secret):
    headers = {"X-Pvoutput-Apikey": secret, "X-Pvoutput-SystemId": "12345"}
    return Client(headers=headers, enforce_csrf_checks=True)


def send(client, service, params):
    reply = client.post(f"/service/r2/{service}.jsp", params)
    assert f" {reply.status_code}: " in reply.text or service == "addbatchstatus"
    return reply.text


def stored(system):
    return {part.kind: part.values.tolist() for part in store.load_samples(system, DAY, DAY)}


@pytest.mark.django_db(transaction=True)
def test_a_real_client_uploads_single_and_batched_readings(
    live_server, system, secret, monkeypatch
):
    # The client has the real site built in, so every address is replaced before any call.
    base = f"{live_server.url}/service/r2"
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(add_status, "ADD_STATUS_URL", f"{base}/addstatus.jsp")
    monkeypatch.setattr(add_batch_status, "ADD_BATCH_STATUS_URL", f"{base}/addbatchstatus.jsp")
    monkeypatch.setattr(rate_limits.RateLimitService, "url", f"{base}/getsystem.jsp")
    limits = rate_limits.RateLimitService()
    for service in (
        add_status.AddStatusService(),
        add_batch_status.AddBatchStatusService(),
        limits,
    ):
        assert service.url.startswith(base)

    def status(hour, wh, day=DAY, **fields):
        return add_status.AddStatus(day, time(hour), energy_generation=wh, **fields)

    add_status.publish_add_status("777", secret, status(6, 0, power_generation=0), False)
    batch = [status(9, 2500), status(12, 9000, date(2025, 4, 11)), status(17, 16400)]
    reply = add_batch_status.publish_add_batch_status(
        "777", secret, add_batch_status.AddBatchStatus(batch)
    )
    assert [row.status_added for row in reply.reading_responses] == [True, False, True]
    assert store.load_output(system, DAY, DAY).total_kwh == pytest.approx(16.4)
    with pytest.raises(requests.HTTPError, match="401"):
        add_status.publish_add_status("777", "wrong", status(18, 16400), False)

    allowance = rate_limits.RateLimitResponse()
    limits.set_system("777", secret)
    assert publish(limits, allowance).text.startswith("Roof,4000,")
    assert (allowance.limit, allowance.remaining) == (10_000, 9997)


@pytest.mark.parametrize(
    ("c1", "kind"),
    [("", Kind.DAY_COUNTER), ("1", Kind.COUNTER), ("2", Kind.COUNTER), ("3", Kind.DAY_COUNTER)],
)
def test_c1_makes_energy_a_lifetime_counter(logger, system, c1, kind):
    assert send(logger, "addstatus", STATUS | {"c1": c1, "v2": "1250"}) == "OK 200: Added Status"
    assert stored(system) == {kind: [5.0], Kind.POWER: [1.25]}


def test_a_day_sent_twice_counts_once_and_the_key_may_be_a_parameter(client, system, secret):
    for wh in (24000, 24100):
        params = {"key": secret, "sid": 1, "d": "20250301", "g": wh}
        assert client.get("/service/r2/addoutput.jsp", params).text == "OK 200: Added Output"
    assert store.load_output(system, DAY, DAY).total_kwh == pytest.approx(24.1)


def test_batch_fields_may_be_empty_or_left_off(logger, system):
    data = "20250301,10:00,100;20250301,10:05,-1,900,,,21.5;20250301,10:10,,,7;20250301,10:15,x;"
    assert send(logger, "addbatchstatus", {"data": data}) == (
        "20250301,10:00,1;20250301,10:05,1;20250301,10:10,0;20250301,10:15,0"
    )
    assert stored(system) == {Kind.DAY_COUNTER: [0.1], Kind.POWER: [0.9]}


@pytest.mark.parametrize(
    ("service", "params", "cause"),
    [
        ("addstatus", STATUS | {"n": "1"}, "Net export"),
        ("addbatchstatus", {"data": "20250301,10:00,,100", "n": "1"}, "Net export"),
        ("addbatchstatus", {"data": ""}, "Send from 1"),
        ("addstatus", STATUS | {"d": "20250230"}, "Invalid date"),
        ("addstatus", STATUS | {"t": "25:00"}, "Invalid time"),
        ("addstatus", STATUS | {"d": "20250411"}, "This time is in the future"),
        ("addstatus", STATUS | {"v2": "inf"}, "No PV system"),
        ("addstatus", STATUS | {"v1": "", "v3": "10"}, "Generated energy"),
        ("addoutput", {"d": "20250301", "e": "900"}, "Generation (g)"),
        ("addoutput", {"data": "20250301,,900"}, "Generation (g)"),
        ("addoutput", {"data": ";"}, "Send from 1"),
        (
            "addoutput",
            {"data": "20250301,900;20250302,x"},
            "Energy and power must be numbers (output for 20250302)",
        ),
        ("getstatus", {}, "No status found"),
        ("getstatus", {"d": "March"}, "Invalid date"),
    ],
)
def test_a_bad_request_says_why_and_stores_nothing(logger, system, service, params, cause):
    assert send(logger, service, params).startswith(f"Bad request 400: {cause}")
    assert store.stored_days(system) is None


def test_only_a_device_key_that_may_write_is_taken(client, system):
    secrets = [
        create_key(system.operator, "Fleet", can_write=True)[1],
        create_key(system, "Display", can_write=False)[1],
        "",
    ]
    replies = {send(client, "addstatus", STATUS | {"key": secret}) for secret in secrets}
    assert replies == {"Unauthorized 401: Invalid API Key"}


def test_the_limit_is_refused_in_the_protocols_words(logger, monkeypatch):
    monkeypatch.setitem(throttle.LIMITS, "device", (2, 3600))
    replies = [send(logger, "addstatus", STATUS) for _ in range(3)]
    assert replies[1:] == ["OK 200: Added Status", "Forbidden 403: Exceeded 2 requests per hour"]


def ask(logger, service, **params):
    return logger.get(f"/service/r2/{service}.jsp", params).text


def test_many_days_go_in_data(logger, system):
    data = "20250301,24000,9000,,3100,12:05;20250302,,,7000;20250303,18500;"
    assert send(logger, "addoutput", {"data": data}) == "OK 200: Added Output"
    days_kwh = store.load_output(system, DAY, date(2025, 3, 3)).daily_kwh().dropna()
    assert days_kwh.to_dict() == pytest.approx({DAY: 24, date(2025, 3, 3): 18.5})


def test_getsystem_has_sixteen_fields_and_the_sections_that_clients_count(logger, system):
    assert ask(logger, "getsystem") == "Roof,4000,,0,0,,0,0,,S,25.0,,,35.70,139.70,5;;0"
    system.name, system.started_on, system.latitude = "Sato, east; shed", date(2013, 7, 1), 35.7123
    faces = [Array(kw=1, tilt_deg=20, azimuth_deg=90), Array(kw=3.5, tilt_deg=30, azimuth_deg=-50)]
    save_system(
        system, OwnerDetails("Owner", system.owner.email), EquipmentDetails(faces, pcs_kw=4)
    )
    fields = "Sato east shed,4500,,0,0,,1,4000,,SE,30.0,,20130701,35.71,139.70,5"
    assert ask(logger, "getsystem", donations=1) == f"{fields};;0"
    assert ask(logger, "getsystem", teams=1, donations=1, ext=1) == f"{fields};;;0;"  # SBFspot


def test_getstatus_gives_the_latest_status_a_chosen_one_or_a_days(logger):
    data = "20250228,12:00,7000,900;20250301,10:00,2000,1000;20250301,12:00,6000,3000"
    send(logger, "addbatchstatus", {"data": data})
    send(logger, "addoutput", {"d": "20250302", "g": "9000"})
    noon = "20250301,12:00,6000,3000,NaN,NaN,0.750,NaN,NaN"
    assert ask(logger, "getstatus") == noon
    assert ask(logger, "getstatus", ext=1) == noon + ",NaN" * 6
    assert ask(logger, "getstatus", d="20250228").startswith("20250228,12:00,7000,900,")
    assert ask(logger, "getstatus", d="20250301", t="10:00").startswith("20250301,10:00,2000,")
    history = [
        "20250301,10:00,2000,0.500,1000,NaN,0.250,NaN,NaN,NaN,NaN",
        "20250301,12:00,6000,1.500,3000,NaN,0.750,NaN,NaN,NaN,NaN",
    ]
    assert ask(logger, "getstatus", h=1, asc=1).split(";") == history
    assert ask(logger, "getstatus", h=1, limit=1) == history[1]


def test_getstatus_turns_a_lifetime_counter_into_the_days_energy(logger):
    data = "20250301,04:00,0;20250301,07:00,8000000;20250301,12:00,8006500"
    send(logger, "addbatchstatus", {"data": data, "c1": "1"})
    assert ask(logger, "getstatus") == "20250301,12:00,6500,NaN,NaN,NaN,NaN,NaN,NaN"


def test_the_documented_home_assistant_command_posts_a_counter(client, system, secret, clock):
    manual = (Path(__file__).parents[3] / "docs/how-to/vendor.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```yaml\n(.+?)```", manual, re.DOTALL)
    configuration = yaml.safe_load(example.replace("DEVICE_KEY", secret))
    [(name, command)] = configuration["rest_command"].items()
    assert configuration["automation pvdog"][0]["actions"] == [{"action": f"rest_command.{name}"}]
    for state in ("8000.0", "8000.5", "unavailable", "8001.5"):
        payload = jinja2.Template(command["payload"]).render(
            now=timezone.localtime, states=lambda entity, state=state: state
        )
        reply = client.generic(
            command["method"],
            command["url"].removeprefix("https://pvdog.example"),
            payload,
            command["content_type"],
            headers=command["headers"],
        )
        assert reply.json() == {"accepted": 1, "refused": 0, "refusals": []}
        clock.shift(timedelta(minutes=15))
    today = timezone.localdate()
    assert store.load_output(system, today, today).total_kwh == pytest.approx(1.5)
