"""A simulated recording, from its upload to the pictures, marked by mouse and by touch."""

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pvdog.ops.demo.thermal import WIDTH, outlines
from tests.pvdog.inspections.recordings import csv_frames
from tests.system.conftest import look
from tests.system.test_cases_in_a_browser import VIOLATIONS, people


def on_screen(page, point):
    page.locator(".frame").scroll_into_view_if_needed()
    box = page.locator(".frame").bounding_box()
    return ((np.add(point, 0.5) * box["width"] / WIDTH) + (box["x"], box["y"])).tolist()


def marked(page):
    lines = page.locator("textarea").input_value().replace(",", " ").splitlines()
    return np.array([line.split()[1:9] for line in lines], float).reshape(-1, 4, 2)


def check(page, name):
    look(page, name)
    page.evaluate(Axe().axe_script)
    assert [violation["id"] for violation in page.evaluate(VIOLATIONS)] == []


def test_a_block_is_marked_in_perspective_and_its_open_cluster_is_shown(browser, demo):
    desk, _owner = people(browser, demo)
    desk.goto(f"{desk.url}systems/new/")
    desk.locator("#id_name").fill("赤外線の見本")
    desk.locator("#id_owner_name").fill("赤外線")
    desk.locator("#id_position").fill("36.25, 137.97")
    desk.locator("#id_face-0-kw").fill("4")
    desk.locator("#id_face-0-tilt_deg").fill("25")
    desk.locator("[name=face-0-point_deg][value='0']").check()
    desk.locator("#id_name").press("Enter")
    desk.get_by_role("link", name="赤外線検査").click()
    desk.get_by_label("熱画像").set_input_files(
        [
            {"name": f"ir{n}.csv", "mimeType": "text/csv", "buffer": data}
            for n, data in enumerate(csv_frames("M5-2"))
        ]
    )
    desk.get_by_label("撮影間隔").fill("10")
    desk.get_by_label("日射強度").fill("850")
    desk.get_by_role("button", name="アップロード").click()
    desk.wait_for_url("**/mark/", timeout=90_000)

    true = np.array([outline.corners for outline in outlines()])
    for corner in true[0]:
        desk.mouse.click(*on_screen(desk, corner))
    expect(desk.locator(".strip")).to_have_count(3)
    np.testing.assert_allclose(marked(desk), true[:1], atol=0.5)

    options = {"viewport": {"width": 375, "height": 760}, "locale": "ja-JP", "has_touch": True}
    phone = browser.new_context(storage_state=desk.context.storage_state(), **options).new_page()
    phone.goto(desk.url)
    phone.get_by_label("段数").fill("2")
    phone.get_by_label("列数").fill("3")
    slipped = true[3, 3] + (8, -12)
    for corner in true[0, 0], true[2, 1], true[5, 2], slipped:
        phone.touchscreen.tap(*on_screen(phone, corner))
    finger = phone.context.new_cdp_session(phone)
    for kind, points in ("Start", [slipped]), ("Move", [true[3, 3]]), ("End", []):
        touches = [dict(zip("xy", on_screen(phone, point), strict=True)) for point in points]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches})
    np.testing.assert_allclose(marked(phone), true, atol=1)
    check(phone, "inspection-mark")

    phone.get_by_role("button", name="解析する").tap()
    expect(phone.locator(".group").first).to_contain_text("M5-2（", timeout=90_000)
    phone.get_by_role("slider").fill("6")
    expect(phone.locator("output")).to_contain_text("60")
    assert phone.locator(".pictures image").last.get_attribute("href").endswith("binary/6.png")
    check(phone, "inspection")
