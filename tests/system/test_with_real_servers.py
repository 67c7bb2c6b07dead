"""The production set-up: PostgreSQL, Redis, a separate worker and beat, and SMTP."""

import os
import re
import uuid
from contextlib import ExitStack
from email import message_from_bytes, policy
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import psycopg
import pytest
from aiosmtpd.controller import Controller
from playwright.sync_api import expect

from tests.processes import BIN, environment, eventually, free_port, run, running, wait_until_up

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
def service(database_url, smtp, tmp_path):
    """A fresh installation with its first operator invited."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    env = environment(
        DATABASE_URL=database_url,
        REDIS_URL=os.environ["REDIS_URL"],
        EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}",
        PVDOG_BASE_URL=url,
        PVDOG_HOME=tmp_path,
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


def test_from_an_invitation_to_an_alarm_through_a_real_worker(service, smtp, browser, shared_data):
    page = browser.new_context(locale="ja-JP").new_page()
    page.goto(link_in(smtp.wait_for("boss@operator.example", "招待")))
    page.get_by_label("お名前").fill("管理者")
    for box in page.locator("[type=password]").all():
        box.fill("a long enough phrase")
    page.get_by_role("button", name="招待を受ける").click()
    dashboard_url = page.url

    page.goto(f"{dashboard_url}settings/keys/")
    page.get_by_label("キーの用途").fill("Test")
    page.get_by_label("データの変更を許可する").check()
    page.get_by_role("button", name="キーを作成").click()
    headers = {"Authorization": f"Bearer {page.inner_text('.secret')}"}
    system = {
        "name": "Roof",
        "latitude": 35.7,
        "longitude": 139.7,
        "owner": {"email": "owner@home.example"},
        "arrays": [{"kw": 4, "tilt_deg": 25, "azimuth_deg": 0}],
    }
    assert (
        page.request.post(f"{service}/api/v1/systems/", data=system, headers=headers).status == 201
    )

    page.goto(f"{dashboard_url}weather/")
    page.get_by_label("気象データのファイル").set_input_files(
        shared_data / "jma/downloads/hourly_tokyo_2025q1.csv"
    )
    page.get_by_role("button", name="アップロード").click()
    page.get_by_label("新しい観測所の緯度・経度").fill("35.69, 139.75")
    page.get_by_role("button", name="保存").click()

    page.goto(link_in(smtp.wait_for("owner@home.example", "2025年3月の発電量")))
    page.get_by_label("発電量", exact=True).fill("220")
    page.get_by_role("button", name="診断する").click()
    expect(page.get_by_role("heading", name="発電量が少なくなっています")).to_be_visible()

    for address in ("owner@home.example", "boss@operator.example"):
        alarm = smtp.wait_for(address, "【警報】")
        assert "220" in alarm.get_body(("html",)).get_content()
        assert re.fullmatch(r"<http://\S+/unsubscribe/\S+/>", alarm["List-Unsubscribe"].strip())
    assert len(smtp.received) == 4


def test_the_compose_file_is_valid():
    command = [
        BIN / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        "docker-compose.yml",
    ]
    assert "ok" in run(command, environment(), ROOT)
