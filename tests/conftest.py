import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# At Python's default of 700 objects, imports and migrations spend much of their time collecting.
gc.set_threshold(100_000)

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_SYSTEM_TESTS = Path(__file__).parent / "system"


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    """Keep tests that share fixtures in one process, and start with the system tests, all slow."""
    for item in items:
        group = "installed" if "installed" in item.fixturenames else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))
        if item.path.is_relative_to(_SYSTEM_TESTS):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: not item.path.is_relative_to(_SYSTEM_TESTS))


def pytest_collection_finish():
    gc.freeze()  # or every full collection goes over all the imported libraries


def require(available, what):
    """Skip where something is missing, except in CI, where everything must run."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real weather and output, which is kept beside the checkout."""
    require(SHARED_DATA.is_dir(), "the real data at ../shared/data")
    return SHARED_DATA
