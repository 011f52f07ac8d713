"""Every action in the page, on the command line and in the library, the longest wait first. It needs Linux.

python -m tests.benchmarks.bench_actions [page|commands|library ...] [--size small|large] [--only PATTERN]
"""

import argparse
import re
from importlib import import_module

from tests.benchmarks.actions import scaling
from tests.benchmarks.actions.workloads import WORKLOADS

INTERFACES = ("page", "commands", "library")
"""Each is imported when it is needed, so that a library call's process does not load the app."""
LONGEST_SILENCE = 2
MOST_LOADS = {
    "ANOVA, first visit": 3,
    "Variance, first visit": 3,
    "Estimate, first visit": 3,
    "Study, new answer": 1,
}


def cell(seconds):
    return "" if seconds is None else f"{1000 * seconds:,.0f} ms"


def print_table(rows):
    print("| Interface | Action | Input | Wait | Peak memory | Longest silence | Serving time | Blocked |")
    print("|---" * 8 + "|")
    for row in sorted(rows, key=lambda row: -row.wall):
        times = " | ".join(map(cell, (row.silence, row.serving, row.blocked)))
        cost = f"{row.wall:.2f} s | {row.peak / 1e6:,.0f} MB"
        print(f"| {row.interface} | {row.action} | {row.size} | {cost} | {times} |")


def print_targets(rows):
    print("\n| Measure | Input | Target | Measured | Met |\n|---|---|---|---|---|")
    found = {(row.action, row.size): row for row in rows}
    ratios = [(name, "Open the page", "serving", most) for name, most in MOST_LOADS.items()]
    ratios.append(("read_results, xlsx", "read_results, csv", "wall", 2))
    for name, other, field, most in ratios:
        for size in WORKLOADS:
            if (name, size) in found and (other, size) in found:
                ratio = getattr(found[name, size], field) / getattr(found[other, size], field)
                met = "yes" if ratio <= most else "no"
                print(f"| {name}, over {other} ({field}) | {size} | ≤ {most} | {ratio:.2f} | {met} |")
    silent = [
        f"{row.interface}: {row.action} ({row.size})" for row in rows if (row.silence or 0) > LONGEST_SILENCE
    ]
    print(f"\nSilent for over {LONGEST_SILENCE} s: {'; '.join(silent) or 'nothing'}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("interfaces", nargs="*", default=INTERFACES)
    parser.add_argument("--size", choices=WORKLOADS)
    parser.add_argument("--only", default="", help="a pattern in the name of an action, or of a tab")
    args, rows = parser.parse_args(), []
    for job in [WORKLOADS[args.size]] if args.size else WORKLOADS.values():
        for name in args.interfaces:
            rows += import_module(f"tests.benchmarks.actions.{name}").timings(
                job, re.compile(args.only).search
            )
    print_table(rows)
    print_targets(rows)
    if "library" in args.interfaces and not (args.size or args.only):
        scaling.print_table()


if __name__ == "__main__":
    main()
