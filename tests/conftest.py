"""Settings that every test shares."""

import gc
import os

# Tests run side by side on few cores; BLAS threads would only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the slow tests. The longest go first, so that no worker is left alone with one at the end."""
    for item in items:
        needs_browser = item.path.parent.name == "browser"
        if item.get_closest_marker("sweep") or (needs_browser and not item.get_closest_marker("smoke")):
            item.add_marker("slow")
    items.sort(key=lambda item: item.path.name != "test_whole_course.py")


def pytest_collection_finish():
    gc.freeze()  # The collector would otherwise walk every library and test again and again.


@pytest.fixture(scope="session")
def server():
    from tests.browser.driving import Server

    with Server() as running:
        yield running
