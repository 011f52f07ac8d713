"""The table of every output against the inputs. Workers write its rows, so it must not import Panel."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from orthocube import planning
from orthocube.formatting import as_index
from orthocube_app.study.answer.sentences import NEGLIGIBLE, SMALL, as_mean, is_fixed, with_interval
from orthocube_app.web import form, words


class Row(NamedTuple):
    """One output's cells. Two hundred whole analyses would be too much to hold.

    ``is_extrapolated`` says that the shares rest on a fit in a region where failures cluster.
    """

    mean: words.Html
    shares: list[words.Html]
    is_extrapolated: bool


Rows = Mapping[str, Row | str]
"""Each output's row, or why it has none."""


def row(analysis: planning.Analysis | str) -> Row | str:
    """The row of an analysis. A reason why there is no analysis is passed on."""
    if isinstance(analysis, str):
        return analysis
    mean = with_interval(as_mean(analysis, analysis.best.estimate, analysis.best.interval))
    rough = "roughly " if analysis.is_rough and not is_fixed(analysis) else ""
    shares = [_share(analysis, j) for j in range(len(analysis.names))]
    return Row(rough + mean, shares, bool(analysis.failed_where and analysis.fit_basis))


def _share(analysis: planning.Analysis, j: int) -> words.Html:
    for finding in analysis.findings:
        if finding.inputs == (j,):
            number = with_interval(as_index(finding.share, finding.interval))
            return words.tag("td", number, style=f"--share: {min(finding.share, 1):.2f}")
    ends = analysis.first_order_interval
    unknown = SMALL if ends is not None and ends[j, 1] < NEGLIGIBLE else "?"
    return words.tag("small", "–" if analysis.is_constant else unknown)


def table(names: Sequence[str], rows: Rows, widest: int | None = None) -> words.Html:
    """Each output's mean and first-order indices.

    More inputs than ``widest`` go on in further tables, since paper cannot scroll.
    """
    step = widest or len(names)
    parts = [_part(names, rows, slice(j, j + step)) for j in range(0, len(names), step)]
    told = form.caption(
        "Each input's [main effect], as a share of that output's variance, with its 95 % interval. "
        "A question mark is an effect that the runs cannot tell from zero."
    )
    if doubtful := [name for name, one in rows.items() if isinstance(one, Row) and one.is_extrapolated]:
        caveat = "The shares of {} hold only if the fit does where runs failed."
        told += form.caption(caveat, ", ".join(map(words.cut, doubtful)))
    return words.join([*parts, told])


def _part(names: Sequence[str], rows: Rows, columns: slice) -> words.Html:
    has_means = columns.start == 0
    headings = [*["Mean"] * has_means, *(words.cut(name, 24) for name in names[columns])]

    def cells(one: Row | str) -> list[words.Html]:
        if isinstance(one, str):
            return [words.tag("td", words.tag("small", one), colspan=len(headings))]
        return [*[one.mean] * has_means, *one.shares[columns]]

    name = "Overview" if has_means else f"Overview, from input {columns.start + 1}"
    lines = ([words.cut(output), *cells(one)] for output, one in rows.items())
    return form.scrolling(name, ["Output", *headings], lines, "scroll overview")
