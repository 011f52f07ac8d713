"""Water flow through a borehole, standing in for a slow simulator.

As a model:      orthocube serve --model borehole.py:flow --inputs borehole_inputs.csv
As a simulator:  python borehole.py design.csv > results.csv
"""

import csv
import math
import sys


def flow(rw, r, Tu, Hu, Tl, Hl, L, Kw):
    """One run: the flow in cubic metres a year."""
    log_ratio = math.log(r / rw)
    resistance = 1 + 2 * L * Tu / (log_ratio * rw**2 * Kw) + Tu / Tl
    return 2 * math.pi * Tu * (Hu - Hl) / (log_ratio * resistance)


if __name__ == "__main__":
    with open(sys.argv[1], newline="") as design:
        runs = csv.DictReader(design)
        print(*runs.fieldnames, "flow", sep=",")
        for run in runs:
            values = {name: float(text) for name, text in run.items() if name != "replicate"}
            print(*run.values(), flow(**values), sep=",")
