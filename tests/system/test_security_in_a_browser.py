import pyotp
from playwright.sync_api import expect

from tests.system.conftest import look
from tests.system.test_in_a_browser import open_mail

EMAIL, PASSWORD, NEW_PASSWORD = "two-step@demo.example", "the first phrase", "the second phrase"


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_member_joins_sets_up_two_step_sign_in_and_resets_the_password(browser, demo):
    url, _sign_in = demo
    admin, page = (
        browser.new_page(viewport={"width": 375, "height": 760}, locale="ja-JP") for _ in range(2)
    )
    admin.goto(url)
    admin.locator(".hero button").click()
    admin.goto(f"{admin.url}settings/members/")
    admin.get_by_label("メールアドレス").fill(EMAIL)
    admin.locator("form.card button").click()
    open_mail(page, url, EMAIL, "招待")
    button = page.get_by_role("link").first
    expect(button).to_have_css("background-color", "rgb(31, 86, 115)")  # the mail keeps its look
    button.click()
    for name, text in (("name", "見本"), ("password1", PASSWORD), ("password2", PASSWORD)):
        page.fill(f"[name={name}]", text)
    page.locator("main button").click()

    page.goto(f"{url}/two-step/")
    look(page, "two-step")
    app = pyotp.TOTP(page.inner_text(".secret").replace(" ", ""))
    page.get_by_label("確認コード").fill(app.now())
    page.get_by_label("現在のパスワード").fill(PASSWORD)
    press(page, "有効にする")
    recovery_code = page.locator(".secret code").first.inner_text()
    look(page, "recovery-codes")

    page.context.clear_cookies()
    page.goto(f"{url}/sign-in/")
    page.get_by_role("link", name="パスワードをお忘れの方").click()
    page.get_by_label("メールアドレス").fill(EMAIL)
    page.locator("main button").click()
    open_mail(page, url, EMAIL, "パスワードの再設定")
    page.get_by_role("link", name="新しいパスワードを設定する").click()
    for field in page.locator("[type=password]").all():
        field.fill(NEW_PASSWORD)
    press(page, "保存")
    page.get_by_label("メールアドレス").fill(EMAIL)
    page.get_by_label("パスワード").fill(NEW_PASSWORD)
    press(page, "ログイン")
    page.get_by_label("確認コード").fill(recovery_code)
    press(page, "ログイン")
    expect(page.get_by_text("残りのリカバリーコード：9個")).to_be_visible()


def test_an_injected_script_is_blocked_and_noticed(browser, demo, policy_violations):
    page = browser.new_page()
    page.goto(demo[0])
    with page.context.expect_console_message():
        page.evaluate("""() => {
            const script = document.createElement("script");
            script.textContent = "window.ran = true";
            document.body.append(script);
        }""")
    assert page.evaluate("window.ran") is None
    assert "inline script" in policy_violations.pop()
