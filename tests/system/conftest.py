import shutil
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.conftest import require
from tests.processes import environment, run

ROOT = Path(__file__).parents[2]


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


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    require(chromium, "Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()
