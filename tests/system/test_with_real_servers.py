"""The production set-up: PostgreSQL, Redis, a separate worker and beat, and SMTP."""

import os
import re
import uuid
from contextlib import ExitStack
from email import message_from_bytes, policy
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import psycopg
import pytest
from aiosmtpd.controller import Controller
from playwright.sync_api import expect

from tests.processes import BIN, environment, eventually, free_port, run, running, wait_until_up
from tests.replay_server import ReplayServer

ROOT = Path(__file__).parents[2]


@pytest.fixture
def database_url():
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        pytest.skip("needs DATABASE_URL and REDIS_URL")
    name = f"pvdog_test_{uuid.uuid4().hex[:8]}"
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def smtp():
    received = []

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            received.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    def wait_for(to, subject):
        def matching():
            return [mail for mail in received if mail["To"] == to and subject in mail["Subject"]]

        return eventually(matching, f"{subject} for {to}")[0]

    controller = Controller(Mailbox(), hostname="127.0.0.1", port=free_port())
    controller.start()
    yield SimpleNamespace(port=controller.port, wait_for=wait_for, received=received)
    controller.stop()


@pytest.fixture
def sources(shared_data):
    with ReplayServer(shared_data) as server:
        yield server


@pytest.fixture
def service(database_url, smtp, sources, tmp_path):
    """A fresh installation with its first operator invited."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    env = environment(
        DATABASE_URL=database_url,
        REDIS_URL=os.environ["REDIS_URL"],
        EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}",
        PVDOG_BASE_URL=url,
        PVDOG_HOME=tmp_path,
        **sources.environment(),
    )
    run(
        [BIN / "pvdog", "manage", "create_operator", "見本工務店", "boss@operator.example"],
        env,
        tmp_path,
    )
    commands = {
        "web": [BIN / "pvdog", "serve", "--port", str(port)],
        "worker": [BIN / "celery", "-A", "pvdog", "worker", "--concurrency", "2"],
        "beat": [BIN / "celery", "-A", "pvdog", "beat"],
    }
    with ExitStack() as stack:
        started = [
            stack.enter_context(running(command, env, tmp_path / f"{name}.log"))
            for name, command in commands.items()
        ]
        wait_until_up(url, started[0])
        yield url
        assert [process.poll() for process in started] == [None] * 3
    assert not any("Traceback" in log.read_text() for log in tmp_path.glob("*.log"))


def link_in(mail):
    return re.search(r"http://\S+", mail.get_body(("plain",)).get_content())[0]


def test_from_an_address_to_an_alarm_with_no_upload(service, smtp, sources, browser):
    page = browser.new_context(locale="ja-JP").new_page()
    page.goto(link_in(smtp.wait_for("boss@operator.example", "招待")))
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

    page.goto(link_in(smtp.wait_for("owner@home.example", "の発電量をご入力ください")))
    page.get_by_label("発電量", exact=True).fill("170")
    page.get_by_role("button", name="診断する").click()
    expect(page.get_by_role("heading", name="発電量が少なくなっています")).to_be_visible()

    for address in ("owner@home.example", "boss@operator.example"):
        alarm = smtp.wait_for(address, "【警報】")
        assert "170" in alarm.get_body(("html",)).get_content()
        assert re.fullmatch(r"<http://\S+/unsubscribe/\S+/>", alarm["List-Unsubscribe"].strip())
    assert len(smtp.received) == 4

    to_jma = [request for request in sources.requests if "AddressSearch" not in request.path]
    assert all(earlier.end <= later.start for earlier, later in pairwise(to_jma))
    assert all(request.headers["User-Agent"].startswith("PV-DOG/") for request in to_jma)


def test_the_compose_file_is_valid():
    command = [
        BIN / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        "docker-compose.yml",
    ]
    assert "ok" in run(command, environment(), ROOT)
