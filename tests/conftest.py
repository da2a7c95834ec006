import gc
import os
from functools import partial
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.driving")

from tests import driving  # noqa: E402

SHARED = Path(__file__).parents[2] / "shared"
SYSTEM_FIXTURES = {"networks", "browser", "serve"}


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if not SYSTEM_FIXTURES.isdisjoint(item.fixturenames):
            item.add_marker("system")
    # Tests over DDS mostly wait, so they go first and the rest use the processor meanwhile.
    items.sort(key=lambda item: "networks" not in item.fixturenames)


def pytest_collection_finish():
    """As the command line does. Else the collector goes through all of pytest again and again, in every fork too."""
    gc.freeze()


@pytest.fixture
def outside_data():
    """Real maps, places and walks, whose licences keep them out of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the outside data set beside the checkout: see docs/development.md")
    return SHARED / "data"


@pytest.fixture(scope="session")
def require():
    """Skips where something from the system is missing, except in CI, which must have it."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)

    return check


@pytest.fixture
def drive(tmp_path):
    return partial(driving.drive, tmp_path)
