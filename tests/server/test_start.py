"""The server proves that its page opens before it gives out its address."""

import subprocess
import sys
from importlib.metadata import version

import pytest

BROKEN = """
import sys
from orthocube_app import cli
from {module} import {owner}

def fail(*args, **kwargs):
    raise RuntimeError("no event loop")

{owner}.{method} = fail
sys.exit(cli.main(["--no-browser", "--port", "0", "--workers", "1"]))
"""


@pytest.mark.parametrize(
    ("module", "owner", "method"),
    [
        ("orthocube_app.web.bridge", "Bridge", "server_doc"),
        ("orthocube_app.views.anova", "AnovaView", "update"),
    ],
)
@pytest.mark.slow
def test_a_page_that_cannot_be_built_stops_the_start_and_names_the_versions(module, owner, method):
    script = BROKEN.format(module=module, owner=owner, method=method)
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stdout) == (2, "")
    (line,) = ended.stderr.splitlines()
    assert "RuntimeError: no event loop" in line
    assert all(f"{name} {version(name)}" in line for name in ("panel", "bokeh"))
