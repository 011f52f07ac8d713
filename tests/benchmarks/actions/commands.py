"""Each command, with a terminal for its messages so that its progress is seen."""

import os
import pty
import select
import shlex
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from orthocube import files
from tests.benchmarks.actions.timing import Timing, family, memory, total


def commands(job):
    formula = f"--inputs inputs.csv --formula {shlex.quote(job.formula)}"
    return {
        "--help": "--help",
        "recommend": f"recommend --budget {job.runs} {formula}",
        "sample": f"sample -n {job.n} --inputs inputs.csv --seed 1",
        "sample --optimize": f"sample --method lhs -n {job.runs} -d {job.d} --optimize discrepancy --seed 1",
        "sample, to xlsx": f"sample --method lhs -n {job.rows} --inputs inputs.csv --seed 1 -o new.xlsx",
        "check": "check design.csv --inputs inputs.csv",
        "check, a workbook": "check table.xlsx",
        "analyze": "analyze runs.csv --inputs inputs.csv --output q1",
        "analyze, many runs": "analyze table.xlsx",
        "analyze, a curve": "analyze curves.csv --inputs inputs.csv",
        "analyze --overview": "analyze runs.csv --inputs inputs.csv --overview",
        "analyze --report": "analyze runs.csv --inputs inputs.csv --report report.html",
        "study": f"study {formula} --seed 1",
        "new-course": "new-course course",
        # The small course is the example, and the large one is the built-in course.
        "export": "export pages" + " --course course" * (job.name == "small"),
    }


def _write_files(job, folder):
    contents = {
        "inputs.csv": files.export_inputs(job.inputs),
        "design.csv": job.drawn(job.n).export(),
        "runs.csv": job.study.export(),
        "curves.csv": job.curves.export(),
        "table.xlsx": job.table.export("xlsx"),
    }
    for name, data in contents.items():
        Path(folder, name).write_bytes(data)


def _timed(line, folder):
    """The wall time, the peak memory and the longest silence."""
    ours, theirs = pty.openpty()
    heard, peak, said = [time.perf_counter()], 0, b""
    command = [sys.executable, "-m", "orthocube_app", *shlex.split(line)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        while process.poll() is None:
            if select.select([ours], [], [], 0.05)[0]:
                said += os.read(ours, 65536)
                heard.append(time.perf_counter())
            peak = max(peak, total(family(process.pid), memory))
    heard.append(time.perf_counter())
    os.close(ours)
    os.close(theirs)
    if process.returncode:
        raise SystemExit(f"orthocube {line} failed: {said[-500:].decode(errors='replace')}")
    return heard[-1] - heard[0], peak, max(b - a for a, b in pairwise(heard))


def timings(job, is_wanted):
    wanted = {name: line for name, line in commands(job).items() if is_wanted(name) or name == "new-course"}
    with tempfile.TemporaryDirectory() as folder:
        _write_files(job, folder)
        for name, line in wanted.items():
            yield Timing("command", name, job.name, *_timed(line, folder))
