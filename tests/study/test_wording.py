"""What an answer says of awkward outputs is true, in print and in the page's sentences."""

import re
from dataclasses import replace

import numpy as np
import pytest

import orthocube as oc
from orthocube import files, planning
from orthocube_app.plots.distribution import _ticks
from orthocube_app.study import report, tasks
from orthocube_app.study.answer import overview, sentences, tables
from orthocube_app.web import words
from tests.study.test_report import article
from tests.study.test_results import numbers
from tests.study.test_session import Tab


def studied(function, n=40, names="ab"):
    study = oc.Study(dict.fromkeys(names, (0, 1))).draw("lhs", n, rng=1)
    return replace(study, outputs={"y": planning.Output("y", function(*study.design.points.T))})


@pytest.mark.parametrize("offset", [1e6, -1e9])
def test_an_offset_hides_no_digits(offset):
    found = studied(lambda a, b: offset + a).analyze()
    assert numbers(words.as_text(overview.row(found).mean))[0] - offset == pytest.approx(0.5, abs=0.002)
    noisy = studied(lambda a, b: offset + a + 0.01 * np.sin(1e4 * b)).analyze()
    title = re.search("<h2>(.*?)</h2>", sentences.headline(noisy))[1]
    for text in (repr(found.best), words.as_text(title)):
        estimate, _, low, high = numbers(text)[:4]
        assert low < high
        assert [estimate - offset, low - offset, high - offset] == pytest.approx([0.5] * 3, abs=0.02)
    assert "e+" not in repr(found) + repr(found.quantile(0.9))
    ticks = _ticks(offset - 0.04, offset + 1.04)
    assert len({text for _, text in ticks}) == len(ticks) == 2


def test_a_ranking_that_reaches_into_failures_says_so():
    study = studied(lambda a, b: np.where(a < 0.4, 2 * a + b, np.nan), 100)
    found = study.analyze()
    assert re.fullmatch(r"a is 0\.40\d to 0\.99\d", found.failed_where)
    assert "80.0 % of the variance, if the fit holds where runs failed</h2>" in sentences.headline(found)
    table = overview.table(found.names, {"y": overview.row(found)})
    for text in (repr(found), repr(study.overview()), table):
        assert "only if the fit does where runs failed" in text
    assert "extended even to where runs failed" in found.warnings[0]
    assert all("surviving" in f.label for f in (found.best, found.quantile(0.5), found.probability(above=1)))


@pytest.mark.parametrize(
    ("fails", "is_clustered"),
    [
        (lambda a, b: abs(b - 0.5) < 0.1, True),
        (lambda a, b: (a > 0.6) & (b > 0.6), True),
        (lambda a, b: np.arange(len(a)) % 3 == 0, False),
    ],
)
def test_only_failures_in_a_region_are_said_to_cluster(fails, is_clustered):
    found = studied(lambda a, b: np.where(fails(a, b), np.nan, 2 * a + b), 100).analyze()
    assert ("if the fit holds" in sentences.headline(found)) == is_clustered


def test_the_runs_to_halve_an_interval_allow_for_failures():
    assert studied(lambda a, b: np.where(a < 0.4, b, np.nan)).analyze().runs_to_halve == 160
    assert studied(lambda a, b: np.where(a < 0.4, 0, np.nan)).analyze().runs_to_halve == 80


def test_a_quantile_is_not_promised_without_a_bound_and_agrees_with_the_limit():
    few = studied(lambda a, b: np.array([68.94, 63.87, 58.04]), 3).analyze()
    told = words.as_text(sentences.quantile(few, 0.95, few.quantile(0.95), [68]))
    assert told.startswith("The runs are too few to bound the 95 % quantile of y: it is at least 63")
    assert "<b>33 %</b>" in sentences.probability(few, "above", 68, few.probability(above=68))

    bounded = planning.Figure(68.44, (63.0, 75.0), "average", "from the runs alone")
    assert "at most <b>68.4</b>" in sentences.quantile(few, 0.95, bounded, [68])
    assert "at most <b>68</b>" in sentences.quantile(few, 0.95, bounded, [60])
    capped = studied(lambda a, b: 0.97 * a).analyze()
    assert tasks.usual_limit(capped) < np.quantile(capped.outputs, 0.95)


def test_a_constant_is_not_rough_and_an_idle_flag_has_a_bound():
    runs = "a,b,const,never,y\n" + "".join(f"{k / 7},{k * 3 % 7 / 7},4.2,0,{k}\n" for k in range(1, 7))
    study = oc.Study(dict.fromkeys("ab", (0, 1)))
    with_constant = study.with_results(runs.encode(), output="const")
    found = with_constant.analyze()
    told = sentences.headline(found) + sentences.basis(found) + repr(found)
    assert "is 4.2 in these runs" in told
    written = article(report.make(report.Request(with_constant, "const", is_of_all=False)))
    assert not re.search("rough|95 %|interval is", told + written.partition("<h2>Method")[2])
    assert "95 % interval 0 to" in sentences.headline(
        study.with_results(runs.encode(), output="never").analyze()
    )


def test_a_name_that_is_cut_ends_in_an_ellipsis():
    found = studied(lambda a, b: a, names=["n" * 70, "b"]).analyze()
    table = overview.table(found.names, {"y": overview.row(found)})
    for text in (tables.indices(found), sentences.headline(found), table):
        assert set(re.findall("n{20,}(.)", text)) == {"…"}


def test_several_outputs_have_the_same_button_for_a_report():
    with Tab() as tab:
        tab.upload("results", b"a,y1,y2\n.1,1,2\n.5,2,1\n.9,4,7\n")
        assert ">Download a report</button>" in tab.text()
        assert ">Report on this output</button>" in tab.text()


def test_a_refusal_opens_the_columns_that_mend_it():
    a, b = oc.sample("lhs", 30, 2, rng=1).points.T
    table = files.export_table(["a", "b", "total", "y"], np.column_stack([a, b, a + b, a * b]).tolist())
    with Tab() as tab:
        assert "can be predicted from the other inputs. If one of them" in tab.upload("results", table)
        assert 'data-fold="columns True"' in tab.text()
        assert "The mean of y is" in tab.do("results/role 2", "ignored")


def test_the_method_names_mirrored_pairs_a_tables_mean_and_the_formulas_check():
    study = oc.Study(dict.fromkeys("ab", (0, 1)), formula="exp(a) * b").draw("antithetic", 40, rng=1).run()
    text = words.as_text(article(report.make(report.Request(study, next(iter(study.outputs))))))
    assert "from the spread of the mirrored pairs' means" in text
    assert "checked against the formula" in text

    inputs = [
        oc.Input("k", "categories", ["p", "q"], weights=[3, 1]),
        oc.Input("m", "categories", ["r", "s"]),
    ]
    runs = {"k": [*"ppqq"] * 3, "m": [*"rs"] * 6, "y": np.tile([1.0, 2, 5, 6], 3) + np.sin(np.arange(12)) / 9}
    assert "It comes from the table of factors" in sentences.headline(
        oc.Study(inputs).with_results(runs).analyze()
    )
