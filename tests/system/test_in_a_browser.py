"""The installed wheel's demo, used as people use it. SCREENSHOTS=FOLDER keeps pictures."""

import json

import pytest
from playwright.sync_api import expect

from testkit.processes import environment, run, wait_for
from tests.system.conftest import look

TOKYO_2025_Q1 = "jma/downloads/hourly_tokyo_2025q1.csv"
ALARM = "発電量が少なくなっています"


def open_mail(page, url, to, subject):
    def arrived():
        page.goto(f"{url}/demo/mail/")
        row = page.get_by_role("row").filter(has_text=to).filter(has_text=subject)
        return row.count() and row

    wait_for(f"{subject} for {to}", arrived).get_by_role("link").first.click()


@pytest.mark.parametrize(
    ("width", "name"), [(375, "東京の見本1"), (1200, "東京の見本2")], ids=["phone", "desktop"]
)
def test_from_a_jma_file_to_an_alarm_in_both_mailboxes(browser, demo, shared_data, width, name):
    url, (admin_email, password) = demo
    owner_email = f"owner-{width}@home.example"
    operator, owner = (
        browser.new_context(viewport={"width": width, "height": 760}, locale="ja-JP").new_page()
        for _ in range(2)
    )

    operator.goto(f"{url}/sign-in/")
    operator.get_by_label("メールアドレス").fill(admin_email)
    operator.get_by_label("パスワード").fill(password)
    operator.get_by_role("button", name="ログイン").click()
    dashboard_url = operator.url
    operator.get_by_role("link", name="気象データ", exact=True).click()
    operator.get_by_label("気象データのファイル").set_input_files(shared_data / TOKYO_2025_Q1)
    operator.get_by_role("button", name="アップロード").click()
    expect(
        operator.get_by_text("東京の気象データ（2025年1月1日～3月31日）を保存しました")
    ).to_be_visible(timeout=30_000)  # a worker reads the file, between the demo's own work
    look(operator, "weather")

    operator.goto(dashboard_url)
    operator.get_by_role("link", name="設備を登録").click()
    operator.get_by_label("設備名").fill(name)
    operator.get_by_label("所有者のメールアドレス").fill(owner_email)
    operator.get_by_label("緯度・経度").fill("35.70, 139.70")
    expect(operator.locator("#nearest-station")).to_contain_text("東京")
    face = operator.locator(".face").first
    face.get_by_label("パネル容量").fill("4.5")
    face.get_by_label("傾斜角").fill("27")
    face.get_by_label("南東").check()
    look(operator, "register")
    operator.get_by_role("button", name="保存").click()
    expect(operator.get_by_text("南東 (-45°)")).to_be_visible()

    operator.get_by_role("button", name="所有者にリンクを送る").click()
    open_mail(owner, url, owner_email, "リンク")
    owner.get_by_role("link").first.click()
    owner.get_by_role("link", name="発電量を入力する").click()
    expect(owner.get_by_label("発電量", exact=True)).to_be_in_viewport()
    owner.locator("#id_month").select_option("2025-03-01")
    owner.get_by_label("発電量", exact=True).fill("２６０ kWh")
    look(owner, "form")
    owner.get_by_role("button", name="診断する").click()
    expect(owner.get_by_role("heading", name=ALARM)).to_be_in_viewport()
    look(owner, "alarm")

    operator.goto(dashboard_url)
    expect(operator.get_by_role("row").filter(has_text=name)).to_contain_text("発電低下")
    look(operator, "dashboard")
    open_mail(owner, url, owner_email, ALARM)
    look(owner, "alarm-mail")
    open_mail(operator, url, admin_email, f"{name}：【警報】{ALARM}")
    operator.get_by_role("link", name="診断結果を見る").click()
    expect(operator.get_by_role("heading", name=ALARM)).to_be_visible()
    look(operator, "system")


def test_the_api_page_draws_from_this_server_alone(browser, demo):
    url, _sign_in = demo
    page, requested = browser.new_page(), []
    page.on("request", lambda request: requested.append(request.url))
    page.goto(f"{url}/api/v1/docs/")
    expect(page.get_by_text("/api/v1/verdicts/", exact=True)).to_be_visible()
    assert all(address.startswith((url, "data:")) for address in requested)


def test_the_installed_check_command_needs_no_checkout(installed, shared_data, tmp_path):
    (tmp_path / "s.toml").write_text(
        'name = "Roof"\nlatitude = 35.69\nlongitude = 139.75\n'
        "[[arrays]]\nkw = 4\ntilt_deg = 25\nazimuth_deg = 0\n"
    )
    (tmp_path / "r.csv").write_text("month,kwh\n2025-01,430\n2025-02,200\n")
    arguments = [
        "s.toml",
        "--weather",
        shared_data / TOKYO_2025_Q1,
        "--readings",
        "r.csv",
        "--json",
    ]
    output = run(
        [installed / "bin/pvdog", "check", *arguments], environment(PYTHONPATH=installed), tmp_path
    )
    assert [period["status"] for period in json.loads(output)["periods"]] == ["normal", "low"]
