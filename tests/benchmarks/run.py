"""Run every benchmark, or those named: python -m tests.benchmarks.run [library page ...]"""

import os
import subprocess
import sys
from pathlib import Path

from tests import installs

ON_BOTH_STACKS = ("arrival", "classroom")
"""Bokeh 3.10 serves from threads, so these are measured again on the machine's newest Python."""


def measure(python, name):
    print(f"\n## {name}\n", flush=True)
    installs.print_stack(python)
    # A process each, so that no benchmark inherits another's caches or memory.
    subprocess.run([python, "-m", f"tests.benchmarks.bench_{name}"], check=True)


if __name__ == "__main__":
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(known)}.")
    # Idle BLAS threads spin, which processor time would count as work.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    wanted = sys.argv[1:] or known
    for name in wanted:
        measure(sys.executable, name)
    if again := [name for name in wanted if name in ON_BOTH_STACKS]:
        with installs.newest_stack() as scripts:
            for name in again if scripts else ():
                measure(scripts / "python", name)
