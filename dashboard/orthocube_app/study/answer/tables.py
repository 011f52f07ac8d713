"""What an analysis says, in tables."""

from collections.abc import Sequence
from typing import Any

import orthocube as oc
from orthocube import planning
from orthocube.formatting import Rounded, as_index, percent, rounded, significant, to_figures
from orthocube_app.plots.indices import found_alone, found_at_all, ranked_inputs
from orthocube_app.study.answer.sentences import NEGLIGIBLE, SMALL, effect_name, with_interval
from orthocube_app.web import form, words

_LISTED_PAIRS, _LISTED_FAILURES = 10, 200
_SMALLEST_P = 0.001
"""A smaller p-value says more of the test's assumptions than of the runs."""


def indices(analysis: planning.Analysis) -> words.Html:
    """Each input's indices with their intervals, and the pairs that were found to interact."""
    alone, at_all = found_alone(analysis), found_at_all(analysis)
    rows = [
        [
            effect_name(analysis, (j,)),
            _index(analysis.first_order, analysis.first_order_interval, j, j in alone),
            _index(analysis.total, analysis.total_interval, j, j in at_all),
        ]
        for j in ranked_inputs(analysis)
    ]
    header = ["Input", words.say("First order: its [main effect]"), words.say("[Total index]")]
    table = form.scrolling("Indices", header, rows, "numbers")
    if len(analysis.names) == 1:
        return table
    pairs = [
        [effect_name(analysis, finding.inputs), with_interval(as_index(finding.share, finding.interval))]
        for finding in analysis.findings
        if len(finding.inputs) == 2
    ]
    if not pairs:
        unknown = "These runs tell no pair's [interaction] from zero. Small ones take more runs to find."
        if analysis.is_correlated:
            unknown = "A pair's [interaction] is not defined for correlated inputs, so none is given."
        return words.join([table, form.caption(unknown)])
    header = ["Pairs that were found", words.say("Their [interaction]")]
    more = len(pairs) - _LISTED_PAIRS
    rest = form.caption("And {}.", words.counted(more, "smaller pair")) if more > 0 else ""
    return words.join([table, form.scrolling("Pairs", header, pairs[:_LISTED_PAIRS], "numbers"), rest])


def _index(shares: Any, intervals: Any, j: int, is_found: bool) -> words.Html:
    number = as_index(shares[j], intervals[j])
    if is_found:
        return with_interval(number)
    if intervals[j][1] < NEGLIGIBLE:
        return words.tag("small", SMALL)
    return words.tag("small", f"unknown ({number.interval})" if number.interval else number.estimate)


def variance_table(factors: planning.FactorTable) -> words.Html:
    """The classical analysis of variance."""
    has_tests = any(row.p is not None for row in factors.rows)
    sources = [(r.name, r.degrees_of_freedom, r.sum_of_squares, r.share, r.f, r.p) for r in factors.rows]
    if degrees := factors.error_degrees_of_freedom:
        sources.append(("Error", degrees, factors.error_sum_of_squares, factors.error_share, None, None))
    rows = [
        [words.cut(name, 60), df, f"{squares:.4g}", percent(share), *(_test(f, p) if has_tests else ())]
        for name, df, squares, share, f, p in sources
    ]
    header = ["Source", "Degrees of freedom", "Sum of squares", "Share", *(["F", "p"] if has_tests else [])]
    told = (
        "p is the chance of so large an F if the source had no effect."
        if has_tests
        else "No error is left to test the effects against, so there are no F tests."
    )
    if abs(sum(row.share for row in factors.rows) + factors.error_share - 1) > 1e-6:
        told += " The runs are unbalanced, so each sum is what its source adds to the others."
    return words.join([form.scrolling("Analysis of variance", header, rows, "numbers"), form.caption(told)])


def _test(f: float | None, p: float | None) -> tuple[str, str]:
    if f is None or p is None:
        return "", ""
    return significant(f, 3, below=1e6), f"<{_SMALLEST_P}" if p < _SMALLEST_P else f"{p:.2g}"


def level_means(analysis: planning.Analysis) -> words.Html:
    """The mean output at each level of each factor."""
    assert analysis.factors is not None
    rows, spread = [], analysis.standard_deviation
    for j, levels in enumerate(analysis.factors.levels):
        for k, (value, mean) in enumerate(zip(levels.values, levels.means, strict=True)):
            number = Rounded(*to_figures([mean], spread, least=5))
            if levels.margins is not None:
                number = rounded(mean, (mean - levels.margins[k], mean + levels.margins[k]), spread)
            name = effect_name(analysis, (j,)) if k == 0 else ""
            level = words.value_text(analysis.inputs[j], value)
            rows.append([name, level, f"{levels.counts[k]:,.0f}", with_interval(number)])
    return form.scrolling("Level means", ["Factor", "Level", "Runs", "Mean"], rows, "numbers")


def runs_table(name: str, study: oc.Study, runs: Sequence[int]) -> words.Html:
    """These runs of the study's design, in the inputs' own units."""
    assert study.design is not None
    columns = [
        [words.value_text(item, value, 4) for value in item.ppf(u)]
        for item, u in zip(study.varying, study.design.points[list(runs)].T, strict=True)
    ]
    header = ["Run", *(words.cut(item.name) for item in study.varying)]
    return form.scrolling(name, header, zip([run + 1 for run in runs], *columns, strict=True))


def failures(study: oc.Study, analysis: planning.Analysis, most: int = _LISTED_FAILURES) -> words.Html:
    """The inputs of the runs that failed; nothing if there are none."""
    if not (failed := [int(analysis.run_numbers[row]) for row in analysis.failed]):
        return words.Html()
    more = form.caption("The first {} are here; the design's download marks them all.", most)
    return form.group(more if len(failed) > most else "", runs_table("Failed runs", study, failed[:most]))
