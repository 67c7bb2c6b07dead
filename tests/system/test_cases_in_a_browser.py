"""A case from alarm to confirmed repair, and the accessibility of the pages that links lead to."""

import re
from datetime import datetime, timedelta
from io import BytesIO
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import Error, expect

from pvdog.ops.demo.weather import simulate
from tests.system.conftest import look
from tests.system.test_in_a_browser import ALARM, open_mail

NAME, OWNER, KW = "対応の見本", "case@home.example", 4
OVER = "【解消】正常に発電しています"
MATSUMOTO = 36.25, 137.97
DAY = timedelta(days=1)
IDS = re.compile(r"[0-9a-f-]{36}|(?<=/my/)[^/]+")

# `Axe.run` sends its script and every passed rule through the pipe for each page, which is slow.
VIOLATIONS = "axe.run({resultTypes: ['violations']}).then(results => results.violations)"


def people(browser, demo):
    """The operator, signed in at a desk, and an owner's phone."""
    url, (email, password) = demo
    operator, owner = (
        browser.new_context(viewport={"width": width, "height": 760}, locale="ja-JP").new_page()
        for width in (1200, 375)
    )
    operator.goto(f"{url}/sign-in/")
    operator.get_by_label("メールアドレス").fill(email)
    operator.get_by_label("パスワード").fill(password)
    operator.get_by_role("button", name="ログイン").click()
    return operator, owner


def enter_ten_days(page, system_url, first, share):
    """A flat roof makes about 0.8 of its rating per kWh/m² of the (simulated) light."""
    last = first + 9 * DAY
    light_kwh_m2 = simulate(*MATSUMOTO, first, last).frame["ghi_w_m2"].mean() * 240 / 1000
    page.goto(f"{system_url}?kind=period")
    page.locator("#id_start").fill(str(first))
    page.locator("#id_end").fill(str(last))
    page.get_by_label("発電量", exact=True).fill(f"{share * 0.8 * KW * light_kwh_m2:.0f}")
    page.get_by_role("button", name="診断する").click()


def test_a_case_from_alarm_to_confirmed_repair(browser, demo):
    url, (admin_email, _password) = demo
    operator, owner = people(browser, demo)
    repaired = datetime.now(ZoneInfo("Asia/Tokyo")).date() - 11 * DAY
    operator.get_by_role("link", name="設備を登録").click()
    operator.get_by_label("設備名").fill(NAME)
    operator.get_by_label("所有者のメールアドレス").fill(OWNER)
    operator.get_by_label("緯度・経度").fill("36.24, 137.98")
    face = operator.locator(".face").first
    face.get_by_label("パネル容量").fill(str(KW))
    face.get_by_label("傾斜角").fill("0")
    face.get_by_label("南", exact=True).check()
    operator.get_by_role("button", name="保存").click()
    enter_ten_days(operator, operator.url.partition("?")[0], repaired - 10 * DAY, 0.55)

    open_mail(owner, url, OWNER, ALARM)
    owner.get_by_role("link", name="診断結果を見る").click()
    owner_url = owner.url
    owner.get_by_role("link", name="対応状況", exact=True).click()
    Image.new("RGB", (800, 600), "navy").save(photo := BytesIO(), "JPEG")
    owner.get_by_label("メモ").fill("パワコンにエラーが出ています。")
    file = {"name": "error.jpg", "mimeType": "image/jpeg", "buffer": photo.getvalue()}
    owner.locator("input[type=file]").set_input_files(file)
    owner.get_by_role("button", name="経過に追加する").click()

    operator.get_by_role("link", name="対応案件").click()
    expect(operator.get_by_role("row").filter(has_text=NAME)).to_contain_text("未対応")
    look(operator, "cases")
    operator.get_by_role("link", name=NAME).click()
    expect(operator.get_by_text("パワコンにエラーが出ています。")).to_be_visible()
    operator.get_by_label("担当者").select_option(label="デモ管理者")
    operator.get_by_role("button", name="担当者を設定する").click()
    operator.get_by_role("button", name="訪問を記録する").click()
    operator.get_by_label("修理後の最初の日").fill(str(repaired))
    operator.get_by_role("button", name="修理を記録する").click()
    expect(operator.get_by_role("heading", name="修理済み")).to_be_visible()
    look(operator, "case")

    enter_ten_days(owner, owner_url, repaired, 1)
    open_mail(operator, url, admin_email, f"{NAME}：{OVER}")
    open_mail(owner, url, OWNER, OVER)
    owner.get_by_role("link", name="診断結果を見る").click()
    owner.get_by_role("link", name="対応状況", exact=True).click()
    expect(owner.get_by_role("heading", name="回復を確認")).to_be_visible()
    look(owner, "case")


def crawl(page, within):
    """Open one page of each shape of address that links lead to from here, and yield the shape."""
    page.route("**/*.svg*", lambda route: route.abort())  # charts are slow, and axe reads only alt
    waiting, seen = [page.url], set()
    while waiting:
        address = waiting.pop(0)
        shape = IDS.sub("*", urlsplit(address).path)
        if shape in seen or not address.startswith(within) or "." in shape:
            continue
        seen.add(shape)
        try:
            assert page.goto(address).ok, shape
        except Error as error:
            assert "Download is starting" in error.message
            continue
        waiting += page.evaluate("[...document.links].map(link => link.href)")
        yield shape


def test_the_pages_of_operator_and_owner_are_accessible(browser, demo):
    url, _sign_in = demo
    operator, owner = people(browser, demo)
    open_mail(owner, url, "owner-a@demo.example", ALARM)
    owner.get_by_role("link", name="診断結果を見る").click()
    checked, faults = set(), []
    for page, within in ((operator, f"{url}/o/"), (owner, f"{url}/my/")):
        page.add_init_script(Axe().axe_script)
        for shape in crawl(page, within):
            checked.add(shape)
            faults += [
                f"{shape} {violation['id']}: {node['html'][:120]}"
                for violation in page.evaluate(VIOLATIONS)
                for node in violation["nodes"]
            ]
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                faults.append(f"{shape} scrolls sideways")
    assert checked >= {"/o/*/", "/o/*/cases/", "/o/*/systems/*/case/", "/my/*/*/case/"}
    assert not faults, "\n".join(faults)
    owner.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert [violation["id"] for violation in owner.evaluate(VIOLATIONS)] == ["label"]  # it does see
