"""The main library calls. Each is made in a process of its own, so that none finds another's caches."""

import multiprocessing
import re
import time
from functools import partial
from pathlib import Path

import orthocube as oc
from orthocube import files, planning
from tests.benchmarks.actions.timing import Timing


def latin(job):
    return oc.sample("lhs", job.runs, job.d, rng=3)


def last(stages):
    return list(stages)[-1]


# Each entry prepares its arguments, and returns the call that is timed.
CALLS = {
    "sample": lambda job: partial(oc.sample, "oa-lhs", job.n, job.d, rng=1),
    "replicate": lambda job: partial(oc.replicate, "lhs", job.n, job.d, replicates=100, rng=1),
    "find_arrays": lambda job: partial(oc.find_arrays, job.d, max_runs=job.n),
    "audit": lambda job: partial(lambda points: repr(oc.audit(points)), latin(job).points),
    "gains": lambda job: partial(lambda design: oc.gains(design).pairs, latin(job)),
    **{
        f"optimize, {name}": lambda job, name=name: partial(oc.optimize, latin(job), criterion=name, rng=1)
        for name in oc.CRITERIA
    },
    "extend": lambda job: partial(oc.extend, latin(job), n=2 * job.runs, rng=1),
    "anova": lambda job: partial(lambda model: oc.anova(model).total, job.model),
    **{
        f"predict_variance, {name}": lambda job, name=name: partial(
            oc.predict_variance, job.model, name, job.n
        )
        for name in ("oa-lhs", "sobol", "halton", "lattice")
    },
    "estimate": lambda job: partial(oc.estimate, job.model, "oa-lhs", n=job.n, replicates=20, rng=1),
    "variance_study": lambda job: partial(last, oc.variance_study(job.model, ["lhs", "oa-lhs"], rng=1)),
    "recommend, no function": lambda job: partial(planning.recommend, job.d, job.runs),
    "recommend": lambda job: partial(planning.recommend, budget=job.runs, model=job.model),
    "recommend, for an error": lambda job: partial(planning.recommend, error=0.1 / job.n, model=job.model),
    "Study.run": lambda job: partial(job.drawn(job.rows).run, job.formula),
    "Study.analyze": lambda job: partial(job.study.analyze, "q1"),
    "Study.analyze, a curve": lambda job: job.curves.analyze,
    "Study.overview": lambda job: job.study.overview,
    "Analysis.predict": lambda job: partial(job.study.analyze("q1").predict, job.table.to_frame()),
    "Study.to_json": lambda job: job.table.to_json,
    "Study.load": lambda job: partial(oc.Study.load, job.table.to_json()),
    **{
        f"Study.export, {form}": lambda job, form=form: partial(job.table.export, form)
        for form in ("csv", "xlsx")
    },
    **{
        f"read_results, {form}": lambda job, form=form: partial(
            files.read_results, job.table.export(form), job.inputs
        )
        for form in ("csv", "xlsx")
    },
    "read_design": lambda job: partial(files.read_design, job.drawn(job.rows).export()),
}


def _timed(name, job):
    call = CALLS[name](job)
    Path("/proc/self/clear_refs").write_text("5", "ascii")  # The peak so far was the preparation's.
    started = time.perf_counter()
    call()
    wall = time.perf_counter() - started
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text("utf-8"))[1]
    return Timing("library", name, job.name, wall, 1024 * int(peak))


def timings(job, is_wanted):
    for name in filter(is_wanted, CALLS):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            yield pool.apply(_timed, (name, job))
