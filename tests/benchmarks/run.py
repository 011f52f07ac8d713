"""Run every benchmark, or those named: python -m tests.benchmarks.run [library page ...]"""

import os
import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(known)}.")
    # Idle BLAS threads spin, which processor time would count as work.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in sys.argv[1:] or known:
        print(f"\n## {name}\n", flush=True)
        # A process each, so that no benchmark inherits another's caches or memory.
        subprocess.run([sys.executable, "-m", f"tests.benchmarks.bench_{name}"], check=True)
