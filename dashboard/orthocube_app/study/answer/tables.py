"""What an analysis says, in tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import orthocube as oc
from orthocube import planning
from orthocube.formatting import Rounded, as_index, percent, rounded, significant, to_figures
from orthocube_app.plots.indices import found_alone, found_at_all, ranked_inputs
from orthocube_app.study.answer.sentences import effect_name
from orthocube_app.study.tasks import Glance
from orthocube_app.web import form, words

_LISTED_PAIRS, _LISTED_FAILURES = 10, 200
_NEGLIGIBLE = 0.01
"""An index that is surely smaller is not unknown: it is known to be small."""
_UNDER = f"under {100 * _NEGLIGIBLE:g} %"
_SMALLEST_P = 0.001
"""A smaller p-value says more of the test's assumptions than of the runs."""


def indices(analysis: planning.Analysis) -> words.Html:
    """Each input's indices with their intervals, and the pairs that were found to interact."""
    if analysis.first_order is None:
        return words.Html()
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
    table = _table("Indices", header, rows)
    if len(analysis.names) == 1:
        return table
    pairs = [
        [effect_name(analysis, finding.inputs), _cell(as_index(finding.share, finding.interval))]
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
    return words.join([table, _table("Pairs", header, pairs[:_LISTED_PAIRS]), rest])


def _index(shares: Any, intervals: Any, j: int, is_found: bool) -> words.Html:
    if shares is None or intervals is None:
        return words.tag("small", "unknown")
    number = as_index(shares[j], intervals[j])
    if is_found:
        return _cell(number)
    if intervals[j][1] < _NEGLIGIBLE:
        return words.tag("small", _UNDER)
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
    return words.join([_table("Analysis of variance", header, rows), form.caption(told)])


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
            rows.append([name, level, f"{levels.counts[k]:,.0f}", _cell(number)])
    return _table("Level means", ["Factor", "Level", "Runs", "Mean"], rows)


def overview(
    names: Sequence[str], outputs: Mapping[str, Glance | str | None], widest: int | None = None
) -> words.Html:
    """A row for each output, with its mean and its first-order indices.

    An output has, in place of a glance, the reason why it has none; or None while it is being analysed.
    More inputs than ``widest`` go on in further tables, since paper cannot scroll.
    """
    columns, step = range(len(names)), widest or len(names)
    told = form.caption(
        "Each input's [main effect], as a share of that output's variance, with its 95 % interval. "
        "A question mark is an effect that the runs cannot tell from zero."
    )
    if extended := [name for name, row in outputs.items() if isinstance(row, Glance) and row.is_extended]:
        caveat = "The shares of {} hold only if the fit does where runs failed."
        told = words.join([told, form.caption(caveat, ", ".join(map(words.cut, extended)))])
    return words.join([*(_overview(names, outputs, columns[j : j + step]) for j in columns[::step]), told])


def _overview(names: Sequence[str], outputs: Mapping[str, Glance | str | None], columns: range) -> words.Html:
    has_means = columns.start == 0
    headings = [*(["Mean"] if has_means else []), *(names[j] for j in columns)]
    rows = []
    for output, glance in outputs.items():
        cells = [words.tag("td", words.cut(output))]
        if isinstance(glance, Glance):
            if has_means:
                cells.append(words.tag("td", "roughly " if glance.is_rough else "", _cell(glance.mean)))
            cells += [_shaded(glance, j) for j in columns]
        else:
            cells.append(words.tag("td", words.tag("small", glance or "Analysing…"), colspan=len(headings)))
        rows.append(words.tag("tr", *cells))
    header = words.tag("tr", *(words.tag("th", words.cut(name, 24)) for name in ("Output", *headings)))
    table = words.tag("table", header, *rows)
    name = "Overview" if has_means else f"Overview, from input {columns.start + 1}"
    return words.tag("div", table, class_="scroll overview", tabindex=0, role="region", aria_label=name)


def _shaded(glance: Glance, column: int) -> words.Html:
    if (finding := glance.findings.get(column)) is None:
        unfound = _UNDER if glance.most[column] < _NEGLIGIBLE else "?"
        return words.tag("td", words.tag("small", "–" if glance.is_constant else unfound))
    number = as_index(finding.share, finding.interval)
    return words.tag("td", _cell(number), style=f"--share: {min(finding.share, 1):.2f}")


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


def _cell(number: Rounded) -> words.Html:
    interval = number.interval and words.tag("small", f"({number.interval})")
    return words.join([number.estimate, interval], " ")


def _table(name: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> words.Html:
    """One that scrolls sideways on a phone."""
    return words.tag("div", words.table(header, rows), class_="numbers", role="region", aria_label=name)
