"""Settings that every test shares."""

import os

# Tests run side by side on few cores; BLAS threads would only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def server():
    from tests.browser.driving import Server

    with Server() as running:
        yield running
