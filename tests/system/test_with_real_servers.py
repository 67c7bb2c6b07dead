"""The commands, health checks and environment of docker-compose.yml, on local servers."""

import json
import os
import re
import signal
import subprocess
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy
from itertools import pairwise
from types import SimpleNamespace

import httpx
import psycopg
import pytest
from celery import Celery
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families
from redis import Redis

from pvdog.base import queues
from pvdog.intake.fetching.station_lists import LISTS
from testkit.mail_server import MailServer
from testkit.processes import BIN, environment, free_port, run, running, wait_for
from testkit.replay.server import ReplayServer
from testkit.service import new_database
from tests.system import compose

VARIABLES = compose.example_variables()


@pytest.fixture(scope="module")
def database_url():
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        pytest.skip("needs DATABASE_URL and REDIS_URL")
    with new_database(f"pvdog_test_{uuid.uuid4().hex[:8]}") as url:
        yield url


@pytest.fixture(scope="module")
def smtp():
    with MailServer() as server:
        yield server


def wait_for_mail(smtp, to, subject):
    def matching():
        mails = [message_from_bytes(each.content, policy=policy.default) for each in smtp.arrivals]
        return [mail for mail in mails if mail["To"] == to and subject in mail["Subject"]]

    return wait_for(f"{subject} for {to}", matching)[0]


@pytest.fixture(scope="module")
def sources(shared_data):
    with ReplayServer(shared_data) as server:
        yield server


@pytest.fixture(scope="module")
def stack(database_url, smtp, sources, tmp_path_factory):
    """A fresh installation with its first operator invited. Each service has its own folder."""
    root, port, redis_url = tmp_path_factory.mktemp("compose"), free_port(), os.environ["REDIS_URL"]
    swaps = {
        f"postgres://pvdog:{VARIABLES['POSTGRES_PASSWORD']}@postgres/pvdog": database_url,
        "redis://redis/0": redis_url,
        "mailpit:1025": f"127.0.0.1:{smtp.port}",
        "0.0.0.0": "127.0.0.1",
        "8000": str(port),
    }
    added = sources.environment() | {"PVDOG_SWEEP_INTERVAL_S": "2"}
    image = {"PATH": f"{BIN}:{os.environ['PATH']}", "PVDOG_HOME": root / "data"}
    services = {
        name: SimpleNamespace(
            command=command, check=check, env=environment(**image, **env), log=root / name / "log"
        )
        for name, (command, check, env) in compose.own_services(VARIABLES | added, swaps).items()
    }
    for service in services.values():
        service.log.parent.mkdir()
        assert not is_healthy(service)

    with ExitStack() as cleanup:
        cleanup.callback(Redis.from_url(redis_url).delete, *queues.ALL)

        def start(*group):
            for service in group:
                started = running(service.command, service.env, service.log)
                service.process = cleanup.enter_context(started)

        web, *others = services.values()
        start(web)
        # This migrates the empty database too, at the same time as web does.
        first = ["pvdog", "manage", "create_operator", "見本工務店", "boss@operator.example"]
        run(first, web.env, root)
        wait_until_healthy(web)
        start(*others)
        wait_until_healthy(*others)
        yield SimpleNamespace(url=f"http://127.0.0.1:{port}", services=services, redis=redis_url)
        assert all(service.process.poll() is None for service in services.values())
        for service in services.values():
            service.process.terminate()  # all at once, which is quicker


def is_healthy(service):
    check = subprocess.run(
        service.check, env=service.env, cwd=service.log.parent, capture_output=True
    )
    return check.returncode == 0


def wait_until_healthy(*services):
    for service in services:
        wait_for("health", lambda s=service: s.process.poll() is not None or is_healthy(s))
        assert service.process.poll() is None


@contextmanager
def frozen(*services):
    for service in services:
        service.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for service in services:
            service.process.send_signal(signal.SIGCONT)


def metric(stack, name, **labels):
    headers = {"Authorization": f"Bearer {VARIABLES['PVDOG_METRICS_TOKEN']}"}
    text = httpx.get(f"{stack.url}/metrics", headers=headers, trust_env=False, timeout=60).text
    samples = (s for family in text_string_to_metric_families(text) for s in family.samples)
    return next(s.value for s in samples if (s.name, s.labels) == (name, labels))


def logged(*services):
    lines = (line for service in services for line in service.log.read_text().split("\n")[:-1])
    return [json.loads(line) for line in lines]


def link_in(mail):
    return re.search(r"http://\S+", mail.get_body(("plain",)).get_content())[0]


def test_from_an_address_to_an_alarm_while_bulk_work_is_stuck(
    stack, smtp, sources, browser, database_url
):
    page = browser.new_context(locale="ja-JP").new_page()
    page.goto(link_in(wait_for_mail(smtp, "boss@operator.example", "招待")))
    page.get_by_label("お名前").fill("管理者")
    for box in page.locator("[type=password]").all():
        box.fill("a long enough phrase")
    page.get_by_role("button", name="招待を受ける").click()

    page.get_by_role("link", name="設備を登録").click()
    page.get_by_label("設備名").fill("茅野の家")
    page.get_by_label("所有者のメールアドレス").fill("owner@home.example")
    page.get_by_label("住所").fill("長野県茅野市塚原2-6-1")
    face = page.locator(".face").first
    face.get_by_label("パネル容量").fill("4")
    expect(page.locator("#places")).to_contain_text("茅野市")
    expect(page.locator("#id_position")).not_to_be_empty()
    face.get_by_label("傾斜角").fill("25")
    face.get_by_label("南", exact=True).check()
    page.get_by_role("button", name="保存").click()
    with psycopg.connect(database_url) as database:  # a new system's owner is not yet reminded
        older = "UPDATE fleet_system SET created_at = created_at - interval '4 days'"
        wait_for("the system", lambda: database.execute(older).rowcount)
        database.execute("UPDATE monthly_standing SET review_at = now()")

    link = link_in(wait_for_mail(smtp, "owner@home.example", "の発電量をご入力ください"))
    bulk = stack.services["worker-bulk"]
    with frozen(bulk, stack.services["worker-daily"]):
        # Tasks that will fail, quoting what no log may hold.
        with Celery(broker=stack.redis, set_as_current=False, fixups=[]) as client:
            for _ in range(5):
                planted = f"{link} owner@home.example 長野県茅野市塚原2-6-1 Tsukahara"
                client.send_task("pvdog.imports.turn", [planted], queue=queues.BULK)
        frozen_at_s = time.time()

        page.goto(link)
        page.get_by_label("発電量", exact=True).fill("170")
        page.get_by_role("button", name="診断する").click()
        expect(page.get_by_role("heading", name="発電量が少なくなっています")).to_be_visible()
        for address in ("owner@home.example", "boss@operator.example"):
            alarm = wait_for_mail(smtp, address, "【警報】")
            assert "170" in alarm.get_body(("html",)).get_content()
            unsubscribe = alarm["List-Unsubscribe"].strip()
            assert re.fullmatch(r"<http://\S+/unsubscribe/\S+/>", unsubscribe)

        # Sweeps go on as well: they are what fills the weather queue.
        wait_for("a lag", lambda: metric(stack, "pvdog_queue_lag_seconds", queue="weather"))
        assert metric(stack, "pvdog_queue_length", queue="bulk") >= 4  # one was already asked for
        wait_for("beat", lambda: metric(stack, "pvdog_last_sweep_timestamp_seconds") > frozen_at_s)
    assert len(smtp.arrivals) == 4

    to_jma = [request for request in sources.requests if "AddressSearch" not in request.path]
    assert all(earlier.end <= later.start for earlier, later in pairwise(to_jma))
    assert all(request.headers["User-Agent"].startswith("PV-DOG/") for request in to_jma)

    wait_for("the failures", lambda: sum("errors" in line for line in logged(bulk)) == 5)
    lines = logged(*stack.services.values())
    assert {line["task"] for line in lines if "errors" in line} == {"pvdog.imports.turn"}
    assert any(line.get("route", "").startswith("owner:") for line in lines)
    text = json.dumps(lines, ensure_ascii=False)
    token = link.split("/")[4]
    for secret in (token, "home.example", "operator.example", "茅野", "Tsukahara", "long enough"):
        assert secret not in text


@pytest.fixture(scope="module")
def api(stack):
    web = stack.services["web"]
    script = (
        "from pvdog.base.accounts import keys, models;"
        "print(keys.create_key(models.Operator.objects.get(), 'Test', can_write=True)[1])"
    )
    secret = run(["pvdog", "manage", "shell", "-c", script], web.env, web.log.parent).split()[-1]
    with httpx.Client(
        base_url=f"{stack.url}/api/v1/",
        headers={"Authorization": f"Bearer {secret}"},
        trust_env=False,
        timeout=60,
        event_hooks={"response": [httpx.Response.raise_for_status]},
    ) as client:
        yield client


def has_tried_every_list(database):
    rows = database.execute("SELECT memory->'lists' FROM fetching_source WHERE name = 'jma'")
    return any(len(lists or ()) == len(LISTS) for (lists,) in rows)


def forget_stations(database):
    """Leave the host as new, with no station and no system, unless it is busy just now."""
    reset = "UPDATE fetching_source SET memory = '{}' WHERE name = 'jma' AND next_try_at < now()"
    with suppress(psycopg.errors.LockNotAvailable), database.transaction():
        database.execute("SET LOCAL lock_timeout = '100ms'")
        if not database.execute(reset).rowcount:
            return False
        database.execute("CREATE TEMP TABLE keys ON COMMIT DROP AS TABLE accounts_apikey")
        database.execute("TRUNCATE stations_station CASCADE")  # which takes the keys too
        database.execute("INSERT INTO accounts_apikey TABLE keys")
        return True
    return False


@pytest.mark.parametrize("form_list_fault", [None, "html_error"])
def test_an_address_in_tsukuba_gets_a_verdict(api, sources, database_url, form_list_fault):
    with psycopg.connect(database_url, autocommit=True) as database:
        wait_for("the end of the station lists", lambda: has_tried_every_list(database))
        sources.always("top/station", form_list_fault)
        wait_for("a moment between turns at JMA", lambda: forget_stations(database))
    [place] = api.post("places/", json={"address": "茨城県つくば市長峰1-2"}).json()
    roof = {"name": "つくばの家", "arrays": [{"kw": 4, "tilt_deg": 25, "azimuth_deg": 0}]}
    roof |= {"owner": {"name": "筑波"}} | {name: place[name] for name in ("latitude", "longitude")}
    system = api.post("systems/", json=roof).json()
    month = f"{datetime.now(UTC) - timedelta(days=40):%Y-%m}"
    reading = api.post(
        "readings/", json={"system": system["id"], "month": month, "kwh": 350}
    ).json()

    def judged():
        verdict = api.get(f"verdicts/{reading['id']}/").json()
        return verdict["index"] and verdict

    verdict = wait_for("the verdict", judged)
    assert verdict["station"]["name"] == "つくば(館野)"
    assert verdict["light_origins"]["measured"] > 0.95
    assert bool(sources.asked("etrn/select")) == bool(form_list_fault)


def test_the_compose_file_is_valid():
    command = [
        BIN / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        "docker-compose.yml",
    ]
    assert "ok" in run(command, environment(), compose.ROOT)


def test_every_queue_has_one_worker_and_every_service_a_health_check():
    services = compose.services(VARIABLES)
    assert all("healthcheck" in service for service in services.values())
    commands = " ".join(str(service.get("command")) for service in services.values())
    served = ",".join(re.findall(r"--queues (\S+)", commands)).split(",")
    assert sorted(served) == sorted(queues.ALL)
