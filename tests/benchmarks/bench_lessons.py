"""Every step's claim at every value of its control, for seeds that the tests do not use."""

import sys
import traceback
from concurrent.futures import ProcessPoolExecutor

from tests.lessons.built_in import course
from tests.lessons.test_claims import check

SEEDS = range(101, 109)


def failures(link):
    step, found = course.steps()[link], []
    for case in step.cases:
        for seed in SEEDS:
            try:
                check(step, case, seed)
            except AssertionError as error:
                line = traceback.extract_tb(error.__traceback__)[-1].line
                found.append(f"{link} at {case.name!r}, seed {seed}: {line}")
    return found


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        failed = [line for lines in pool.map(failures, course.steps()) for line in lines]
    count = len(SEEDS) * sum(len(step.cases) for step in course.steps().values())
    print(*failed, f"{count - len(failed):,} of {count:,} figures bear out their step's claim.", sep="\n")
    sys.exit(bool(failed))
