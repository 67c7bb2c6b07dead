"""A customer list and a monitor's file, through the demo's real worker."""

import pytest
from playwright.sync_api import expect

from tests.system.conftest import look

WAIT_MS = 90_000
LIST = """顧客番号,お客様名,緯度,経度,容量,方位,屋根勾配,備考,2025年1月
{width}-1,取込{width},35.7,139.7,4.4,南東,4寸,,350
{width}-2,単位違い,35.7,139.7,4400,海側,4寸,,
"""
DAYS = "日付,発電量(kWh),売電量(kWh)\n" + "".join(
    f"2025/03/{day},{10 + day % 2 * 8},5\n" for day in range(1, 31)
)


def upload(page, label, text):
    file = {"name": "データ.csv", "mimeType": "text/csv", "buffer": text.encode("cp932")}
    page.get_by_label(label).set_input_files(file)
    page.get_by_role("button", name="アップロード").click()


def wait_for(page, stage):
    expect(page.locator(".heading .state")).to_have_text(stage, timeout=WAIT_MS)


@pytest.mark.parametrize("width", [375, 1200])
def test_a_list_is_imported_then_an_export_is_saved_and_undone(browser, demo, width):
    url, (email, password) = demo
    page = browser.new_context(viewport={"width": width, "height": 760}, locale="ja-JP").new_page()
    page.goto(f"{url}/sign-in/")
    page.get_by_label("メールアドレス").fill(email)
    page.get_by_label("パスワード").fill(password)
    page.get_by_role("button", name="ログイン").click()

    page.get_by_role("link", name="顧客一覧の取り込み").click()
    upload(page, "顧客一覧", LIST.format(width=width))
    wait_for(page, "未保存")
    expect(page.get_by_role("row").filter(has_text="3行目")).to_contain_text("ワット")
    look(page, "import-dry-run")
    page.get_by_role("button", name="この内容で取り込む").click()
    wait_for(page, "取り込み済み")
    page.get_by_role("link", name="すべて").click()
    page.get_by_role("link", name=f"取込{width}").click()

    page.get_by_role("link", name="計測データ").click()
    upload(page, "モニターから書き出したファイル", DAYS)
    wait_for(page, "未保存")
    expect(page.locator(".facts")).to_contain_text("420 kWh")
    look(page, "import-preview")
    page.get_by_role("button", name="保存", exact=True).click()
    wait_for(page, "取り込み済み")
    page.get_by_role("link", name="計測データ").click()
    look(page, "import-output")
    page.get_by_role("link", name="取り込みを取り消す").click()
    page.get_by_role("button", name="取り込みを取り消す").click()
    wait_for(page, "取り消し済み")
