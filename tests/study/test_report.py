"""The report with no browser: its numbers, its method, users' text, and the command's care for files."""

import html
import json
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import orthocube as oc
from orthocube import planning
from orthocube_app.cli import main
from orthocube_app.study import report
from orthocube_app.study.answer import method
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
    return re.sub(r'data-root="\w+"', "", re.search("<article.*</article>", text, re.DOTALL)[0])


def drawn(n=16, kind="lhs", replicates=1, **options):
    return oc.Study({"a": (0, 1), "b": (0, 1)}, **options).draw(kind, n, replicates=replicates, rng=1)


def test_the_numbers_are_the_librarys_and_the_page_gives_the_commands_report(capsys):
    flags = ["--quantile", "0.5", "--below", "20", "--json"]
    assert main(["analyze", "runs.csv", "--report", "r.html", *flags]) == 0
    found, written = oc.Study().with_results("runs.csv").analyze(), article("r.html")
    assert json.loads(capsys.readouterr().out)["mean"] == found.mean

    text = words.as_text(written)
    stated = numbers(re.search(r"mean of cost is roughly (.*?\))", text)[1].replace("95 %", ""))
    assert stated == pytest.approx([found.best.estimate, *found.best.interval], abs=1)
    name, first, total = rows(written, "Indices")[0]
    j = found.names.index(name)
    assert j == found.leader
    assert numbers(first) == pytest.approx(
        100 * np.r_[found.first_order[j], found.first_order_interval[j]], abs=0.1
    )
    assert numbers(total)[0] == pytest.approx(100 * found.total[j], abs=0.1)
    median = float(re.search(r"probability 50 %, cost is at most (\S+)", text)[1])
    assert median == pytest.approx(found.quantile(0.5).estimate, abs=0.5)
    assert [int(row[0]) - 1 for row in rows(written, "Failed runs")] == list(found.failed)
    assert all(text.index(warning) < text.index("InputsInput") for warning in found.warnings)
    assert written.count("<strong>Assumed</strong>") == 3

    with Tab() as tab:
        tab.upload("results", Path("runs.csv").read_bytes())
        for action, value in (("quantile", "50"), ("side", "below"), ("limit", "20"), ("report", "all")):
            tab.do(f"results/{action}", value)
        assert article(tab.downloads["report.html"]) == written


@pytest.mark.parametrize(
    ("make", "cited"),
    [
        (lambda: drawn(25, "oa-lhs").run("a + b"), "McKay Owen Sobol' Tang"),
        (lambda: drawn(replicates=3).run("a + b"), "McKay Sobol' Stein"),
        (lambda: drawn(60, "random").run("exp(6 * a)"), "Sobol' Willink"),
        (lambda: drawn(kind="random").run(lambda a, b: float(a > 0.5)), "Clopper Rasmussen Sobol'"),
        (lambda: drawn(4, correlations={("a", "b"): 0.6}).run("a"), "Iman McKay"),
        (lambda: drawn(30, "random", correlations={("a", "b"): 0.6}).run("a"), "Iman Kucherenko"),
        (lambda: oc.Study().with_results(RUNS / "runs_l18.csv"), "Owen"),
    ],
)
def test_the_method_cites_only_what_was_used(make, cited):
    study = make()
    clauses = method.of_analysis(study.analyze(), method.Asked([], []))
    told = html.unescape(method.with_references(method.of_design(study), {"y": clauses}))
    assert re.findall("<li>([^,]+)", told) == cited.split()
    assert all(name in told.partition("</p>")[0] for name in cited.split())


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

    assert parts() == (["p", "q"], ["p", "q", "r"])
    assert "3 outputs, this sets out 2, which is the most" in article("r.html")
    assert rows(article("r.html"), "Overview, from input 2") == [[name, "?"] for name in "pqr"]
    assert parts("--output", "q") == (["q"], [])
    assert parts("--output", "q", "--overview") == (["q"], ["p", "q", "r"])


def test_an_output_with_no_answer_says_why_and_spares_the_others():
    outputs = {name: planning.Output(name, np.full(6, value)) for name, value in (("p", 2), ("q", np.nan))}
    study = replace(drawn(6), outputs=outputs)
    text = words.as_text(article(report.make(report.Request(study, "p"))))
    assert "The mean of p is" in text
    assert "There is no answer for qAll 6 runs failed" in text
    assert "Failed runsp: none; q: 6" in text
    with pytest.raises(oc.OrthocubeError, match="All 6 runs failed"):
        report.make(report.Request(study, "q", is_of_all=False))


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["."], "is a folder"),
        (["missing/r.html"], "no such file or directory"),
        (["./runs.csv"], "would overwrite"),
        (["r.html", "--save", "./r.html"], "would overwrite"),
        (["other.csv"], "ends in .html"),
        ([""], "ends in .html"),
    ],
)
def test_a_bad_path_is_refused_before_the_analysis(flags, reason, monkeypatch, capsys):
    monkeypatch.delattr(oc.Study, "analyze")
    assert main(["analyze", "runs.csv", "--report", *flags]) == 2
    assert reason in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["runs.csv"]
