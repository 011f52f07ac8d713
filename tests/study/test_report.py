"""The report with no browser: its numbers, its method, users' text, and what it says of the study."""

import json
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube import files, planning
from orthocube_app.cli import main
from orthocube_app.study import report
from orthocube_app.web import words
from tests.study.test_results import RUNS, numbers, rows
from tests.study.test_session import Tab


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(RUNS / "runs_sentinel.csv", tmp_path / "runs.csv")
    monkeypatch.chdir(tmp_path)


def article(page):
    """What is read, without Bokeh's names for the figures."""
    text = page.decode() if isinstance(page, bytes) else Path(page).read_text("utf-8")
    return re.sub(r'data-root="[\w-]+"', "", re.search("<article.*</article>", text, re.DOTALL)[0])


def reported(study):
    return article(report.make(report.Request(study, next(iter(study.outputs)))))


def drawn(n=16, kind="lhs", replicates=1, **options):
    return oc.Study({"a": (0, 1), "b": (0, 1)}, **options).draw(kind, n, replicates=replicates, rng=1)


def test_the_numbers_are_the_librarys_and_the_page_gives_the_commands_report(capsys):
    flags = ["--quantile", "0.5", "--below", "20", "--json"]
    assert main(["analyze", "runs.csv", "--columns=1-3", "--failed=-9999", "--report=r.html", *flags]) == 0
    study = oc.Study().with_results("runs.csv", files.ReadOptions(columns="1-3", failed="-9999"))
    found, written = study.analyze(), article("r.html")
    assert json.loads(capsys.readouterr().out)["mean"] == found.mean

    text = words.as_text(written)
    stated = numbers(re.search(r"mean of cost is roughly (.*?\))", text)[1].replace("95 %", ""))
    assert stated == pytest.approx([found.best.estimate, *found.best.interval], abs=1)
    name, first, total = rows(written, "Indices")[0]
    j = found.names.index(name)
    assert j == found.leader
    assert numbers(first) == pytest.approx(
        100 * np.r_[found.first_order[j], found.first_order_interval[j]], abs=1
    )
    assert numbers(total)[0] == pytest.approx(100 * found.total[j], abs=0.5)
    median = float(re.search(r"probability 50 %, cost is at most (\S+)", text)[1])
    assert median == pytest.approx(found.quantile(0.5).estimate, abs=0.5)
    assert [int(row[0]) - 1 for row in rows(written, "Failed runs")] == list(found.failed)
    assert all(text.index(warning) < text.index("Inputs Input") for warning in found.warnings)
    assert "length No distribution was stated 1.009 to 10.8 " in text
    assert "Balance Not counted" in text

    with Tab() as tab:
        tab.upload("saving", study.to_json())
        for action, value in (("quantile", "50"), ("side", "below"), ("limit", "20"), ("report", "all")):
            tab.do(f"results/{action}", value)
        assert article(tab.downloads["report.html"]) == written


@pytest.mark.parametrize(
    ("make", "cited"),
    [
        (lambda: drawn(25, "oa-lhs").run("a + b"), "McKay Owen Sobol' Tang"),
        (lambda: drawn(27, "soa-lhs").run("a + b"), "He Owen Sobol'"),
        (lambda: drawn(replicates=3).run("a + b"), "McKay Sobol' Stein"),
        (lambda: drawn(60, "random").run("exp(6 * a)"), "Sobol' Willink"),
        (lambda: drawn(kind="random").run(lambda a, b: float(a > 0.5)), "Clopper Rasmussen Sobol'"),
        (lambda: drawn(4, correlations={("a", "b"): 0.6}).run("a"), "Iman McKay"),
        (lambda: drawn(30, "random", correlations={("a", "b"): 0.6}).run("a"), "Iman Kucherenko"),
        (lambda: oc.Study().with_results(RUNS / "runs_l18.csv", files.ReadOptions(columns="1-4")), "Owen"),
    ],
)
def test_the_method_cites_only_what_was_used(make, cited, monkeypatch):
    monkeypatch.setattr(report.tasks, "has_tails", lambda _: False)
    method, _, references = reported(make()).partition("<h2>Method")[2].partition("References")
    assert list(map(words.as_text, re.findall("<li>([^,]+)", references))) == cited.split()
    assert all(name in words.as_text(method) for name in cited.split())


def test_a_recommended_lattice_is_taken_with_its_tent_and_reported_so():
    with Tab() as tab:
        tab.upload("inputs", "a 0 1\nb 0 1\nc 0 1\n")
        tab.do("function/formula", "exp(a + b + c)")
        tab.do("design/budget", "64")
        tab.do("design/take", "Shifted lattice, 63 runs, with the tent")
        assert tab.study.design.options["tent"]
        assert "lattice (Cranley and Patterson 1976), folded by the tent" in words.as_text(
            reported(tab.study.run("a"))
        )


def test_the_method_follows_the_designs_history_and_not_its_notes():
    study = drawn().optimize("discrepancy", rng=1, effort=0.1).extend(32, rng=1).run("a")
    text = words.as_text(reported(replace(study, design=replace(study.design, notes=()))))
    assert re.search("optimised for the discrepancy criterion by .* extended from 16 runs", text)


def test_the_formula_is_the_one_that_made_the_results():
    study = drawn().run("a + 2 * b")
    assert "<code>a + 2 * b</code>" in reported(study)
    assert "<code>" not in reported(drawn().with_results({"z": np.arange(16)}).with_formula("a - b"))


def test_units_are_shown_and_runs_not_yet_made_have_not_failed():
    study = oc.Study([oc.Input("a", unit="kN"), oc.Input("b")]).draw("lhs", 16, rng=1)
    table = np.column_stack([study.design.points, study.design.points.sum(axis=1)])
    table[9, 2] = np.nan
    written = reported(study.with_results(dict(zip("aby", table[4:].T, strict=True))))
    text = words.as_text(written)
    assert "a (kN)" in text
    assert "Runs 12, and 4 more not yet run" in text
    assert "Failed runs 1 " in text
    assert [row[0] for row in rows(written, "Failed runs")] == ["10"]


def test_only_a_reason_for_doubt_is_styled_as_a_warning():
    notes = (oc.Note("fact", "A fact."), oc.Note("doubt", "A doubt.", is_warning=True))
    written = reported(replace(drawn().run("a"), notes=notes))
    assert '<p class="note">A fact.</p>' in written
    assert '<p class="warning">A doubt.</p>' in written


def test_users_text_stays_text():
    names = ["</script><img src=x>", "$$x$$", "{{x}} {tang}", "=1+1", "長さ" * 200]
    study = oc.Study({**dict.fromkeys(names, (0, 1)), "kind": ["<!--", "<i>"]}).draw("lhs", 12, rng=1)
    output = "</title><img src=y> {0} [z]"
    study = study.with_results({output: study.design.points[:, 0], "{owen}": np.full(12, 2.0)})
    page, tags = report.make(report.Request(study, output)).decode(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(page)
    assert (tags.count("img"), tags.count("i")) == (1, 0)
    assert tags.count("script") == 3 + tags.count("bokeh-plot")
    text = words.as_text(article(page.encode()))
    assert all(name[:150] in text for name in [*names, output])
    assert "For {owen}, no indices were estimated, since the output never varied." in text


def test_several_outputs_are_set_out_within_a_limit_unless_one_is_chosen(monkeypatch):
    monkeypatch.setattr(report, "MOST_OUTPUTS", 2)
    monkeypatch.setattr(report, "_WIDEST", 1)
    study = drawn(6)
    a = study.design.points[:, 0]
    study.with_results({"p": a, "q": a > 0.5, "r": 2 * a}).save("study.json")

    def parts(*flags):
        assert main(["analyze", "study.json", "--report", "r.html", *flags]) == 0
        written = article("r.html")
        return re.findall("Results for (.)", written), [row[0] for row in rows(written, "Overview")]

    assert parts() == (["r", "p"], ["p", "q", "r"])
    assert "3 outputs, this report sets out 2, which is the most" in article("r.html")
    assert rows(article("r.html"), "Overview, from input 2") == [[name, "?"] for name in "pqr"]
    assert parts("--output", "q") == (["q"], [])
    assert parts("--output", "q", "--overview") == (["q"], ["p", "q", "r"])


def test_an_output_with_no_answer_says_why_and_spares_the_others():
    outputs = {name: planning.Output(name, np.full(6, value)) for name, value in (("p", 2), ("q", np.nan))}
    study = replace(drawn(6), outputs=outputs)
    text = words.as_text(article(report.make(report.Request(study, "p"))))
    assert "The mean of p is" in text
    assert "There is no answer for q All 6 runs failed" in text
    assert "Failed runs p: none; q: 6" in text
    with pytest.raises(oc.OrthocubeError, match="All 6 runs failed"):
        report.make(report.Request(study, "q", is_of_all=False))
