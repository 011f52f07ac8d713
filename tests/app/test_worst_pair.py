"""Which inputs Projections opens on, when it cannot show them all."""

from urllib.parse import parse_qsl

import numpy as np

import orthocube as oc
from orthocube_app.state import links
from orthocube_app.state.settings import OWN
from orthocube_app.study import checking
from orthocube_app.study.reading import File
from orthocube_app.web import words
from tests.app.headless import Headless

SOBOL = {"method": "sobol", "n": "128", "d": "20"}


def test_it_opens_on_the_worst_pair_which_redraw_neither_moves_nor_computes(monkeypatch):
    with Headless(SOBOL) as page:
        assert page.visit.scene.shown == (*range(8), 18, 19)
        assert "the worst pair of the average draw is x19 and x20, at 809 %" in words.as_text(page.text())
        monkeypatch.delattr(oc, "gains")
        assert page.change(seed=2).visit.scene.shown[-2:] == (18, 19) and not page.visit.bridge.error


def test_no_pair_is_named_where_all_are_alike():
    with Headless(SOBOL | {"method": "lhs"}) as page:
        assert page.visit.scene.shown == tuple(range(10)) and "worst pair" not in page.text()


def test_a_design_on_an_array_does_not_hold_up_the_page(monkeypatch):
    monkeypatch.delattr(oc, "gains")
    with Headless({"method": "soa-lhs", "n": "48", "d": "20"}) as page:
        assert page.visit.scene.shown == tuple(range(10)) and not page.visit.bridge.error
        assert page.visit.scene.settings.n == 48  # A link keeps a size that is not listed.


def test_your_own_runs_open_on_their_own_worst_pair():
    points = np.random.default_rng(1).random((40, 14))
    points[:, 12] = points[:, 2]
    with Headless() as page:
        page.visit.guard(lambda: page.visit.offer({"method": OWN}, design=oc.Design(points)))()
        assert page.settle().visit.scene.shown == (*range(9), 12)
        assert "the worst pair of these runs is x3 and x13" in words.as_text(page.text())


def test_links_keep_the_inputs_that_were_on_show():
    with Headless(SOBOL) as page:
        copied = dict(parse_qsl(links.encode(page.visit.settings), keep_blank_values=True))
        stored = {name: text for name, text in copied.items() if name != "shown"}
        for query, shown in (
            (stored, tuple(range(10))),
            (copied, (*range(8), 18, 19)),
            (copied | {"shown": "2,15"}, (1, 14)),
        ):
            page.visit.revisit(query)
            assert page.visit.scene.shown == shown


def test_the_check_of_a_file_names_the_worst_pair_as_text():
    points = oc.sample("lhs", 20, 3, rng=1).points[:, [0, 1, 0]]
    data = oc.files.export_table(["<b>a", "b", "c"], points.tolist())
    assert "the worst pair is &lt;b&gt;a and c (" in checking.check(File("runs.csv", data)).verdict
