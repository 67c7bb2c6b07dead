"""Each status of the demo, on its owner's phone and at the operator's desk."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from testkit.processes import wait_for
from tests.system.conftest import look
from tests.system.test_cases_in_a_browser import VIOLATIONS, people
from tests.system.test_in_a_browser import ALARM, open_mail

PHONE = {"width": 390, "height": 664}  # what a browser leaves of a 390 by 844 screen


@pytest.mark.parametrize(
    ("letter", "status", "button"),
    [
        ("Q", "safety", "施工店に電話する"),
        ("K", "stopped", "点検を依頼する"),
        ("A", "loss", "点検を依頼する"),
        ("N", "watch", None),
        ("S", "check_data", "数字を直す"),
        ("R", "repaired", None),
        ("I", "waiting", None),
        ("E", "normal", None),
        ("G", "normal", "発電量を入力する"),
    ],
)
def test_the_answer_and_its_button_are_on_the_first_screen(browser, demo, letter, status, button):
    url, _sign_in = demo
    operator, owner = people(browser, demo)
    operator.goto(f"{operator.url}?q=DEMO-{letter}")
    operator.get_by_role("table").get_by_role("link", name=f"見本{letter}・").click()
    wait_for(status, lambda: operator.reload() and operator.locator(f"#status.{status}").count())
    headline = operator.locator("#status h2").inner_text()
    look(operator, f"status-{letter}")
    operator.get_by_role("button", name="所有者にリンクを送る").click()

    owner.set_viewport_size(PHONE)
    open_mail(owner, url, f"owner-{letter.lower()}@demo.example", "リンク")
    owner.get_by_role("link").first.click()
    look(owner, f"status-{letter}")
    expect(owner.locator("#status h2")).to_have_text(headline)
    assert owner.locator("#next-step").all_inner_texts() == ([button] if button else [])
    for part in owner.locator("#status :is(h2, #sentence, #next-step, .contact)").all():
        expect(part).to_be_in_viewport(ratio=1)
    owner.evaluate(Axe().axe_script)
    assert [violation["id"] for violation in owner.evaluate(VIOLATIONS)] == []


def test_an_alarm_mail_has_the_figures_of_its_page(browser, demo):
    url, _sign_in = demo
    page = browser.new_page(viewport=PHONE, locale="ja-JP")
    open_mail(page, url, "owner-a@demo.example", ALARM)
    mailed = re.findall(r"[\d,]+(?:%|円|\skWh)", page.inner_text("body"))
    page.get_by_role("link", name="診断結果を見る").click()
    shown = re.findall(r"[\d,]+(?:%|円|\skWh)", page.locator("main").text_content())
    assert len(mailed) >= 5  # the share, and the kWh and yen of two losses
    assert set(mailed) <= set(shown)
