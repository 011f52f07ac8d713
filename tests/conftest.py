"""Settings that every test shares."""

import gc
import os

# Tests run side by side on few cores; BLAS threads would only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The longest go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name != "test_whole_course.py")


def pytest_collection_finish():
    gc.freeze()  # The collector would otherwise walk every library and test again and again.


@pytest.fixture(scope="session")
def server():
    from tests.browser.driving import Server

    with Server() as running:
        yield running
