import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from testkit.processes import environment, free_port, run, running, wait_until_up
from tests.conftest import require

ROOT = Path(__file__).parents[2]
_CHROMIUMS = ("chromium-headless-shell", "chromium", "google-chrome")  # the quickest first


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The project built into a wheel, by way of its source archive, and installed elsewhere."""
    folder = tmp_path_factory.mktemp("wheel")
    run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT],
        environment(),
        folder,
    )
    [wheel] = folder.glob("*.whl")
    site = folder / "site"
    install = ["install", "--no-deps", "--no-index", "--target", site, wheel]
    run([sys.executable, "-m", "pip", *install], environment(), folder)
    where = [sys.executable, "-c", "import pvdog; print(pvdog.__file__)"]
    assert run(where, environment(PYTHONPATH=site), folder).startswith(str(site))
    return site


@pytest.fixture(scope="package")  # Django refuses queries while Playwright's event loop runs
def _chromium():
    chromium = next(filter(None, map(shutil.which, _CHROMIUMS)), None)
    require(chromium, "Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture
def policy_violations():
    """What the content security policy has blocked in the browser. Any fails the test."""
    blocked = []
    yield blocked
    assert blocked == []


@pytest.fixture
def browser(_chromium, policy_violations, monkeypatch):
    def note(message):
        if "Content Security Policy" in message.text:
            policy_violations.append(f"{message.location['url']}: {message.text}")

    def watched(**options):
        context = new_context(**options)
        context.on("console", note)
        return context

    new_context = _chromium.new_context
    monkeypatch.setattr(_chromium, "new_context", watched)
    monkeypatch.setattr(_chromium, "new_page", lambda **options: watched(**options).new_page())
    yield _chromium
    for context in _chromium.contexts:
        context.close()


@pytest.fixture(scope="package")
def demo(installed, tmp_path_factory):
    """The demo's address, and the sign-in that it printed. Every test here shares its data."""
    home, port = tmp_path_factory.mktemp("demo"), free_port()
    command = [installed / "bin/pvdog", "serve", "--demo", "--port", str(port)]
    log = home / "serve.log"
    with running(command, environment(PVDOG_HOME=home, PYTHONPATH=installed), log) as process:
        url = f"http://127.0.0.1:{port}"
        wait_until_up(url, process.poll)
        yield url, re.search(r"Sign in as (\S+) with the password (\S+)", log.read_text()).groups()
    assert "Traceback" not in log.read_text()


def look(page, name):
    page.wait_for_load_state("networkidle")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (
        f"{name} scrolls sideways"
    )
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(
            path=Path(folder, f"{name}-{page.viewport_size['width']}.png"), full_page=True
        )
