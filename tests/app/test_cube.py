"""What the Cube tab writes: its points, its planes and its sentence, against counts made here."""

import base64
import html
import json
import re
from collections import Counter
from itertools import combinations, product
from urllib.parse import parse_qsl

import numpy as np
import pytest

import orthocube as oc
from orthocube_app.plots.cube import cube_element
from orthocube_app.plots.planes import planes_of
from tests.app.headless import Headless

NAMES = ["x1", "x2", "x3"]


def picture_in(text):
    return json.loads(html.unescape(re.search(r'data-picture="([^"]*)"', text)[1]))


def said(points, levels):
    return picture_in(cube_element(points, levels, NAMES, "given"))["description"].replace("\u00a0", " ")


def centres(key, columns):
    array = oc.array_by_key(key, d=max(columns) + 1).build()
    return (array.table[:, columns] + 0.5) / array.levels[0], array.levels[:3]


def test_the_sentence_counts_small_cubes_and_each_wall():
    points, levels = np.random.default_rng(1).random((30, 3)), (4, 5, 6)
    cells = [tuple(int(x * q) for x, q in zip(point, levels, strict=True)) for point in points]
    sentence = said(points, levels)
    assert f"fill {len(set(cells))} of the 120 small cubes" in sentence
    for i, j in combinations(range(3), 2):
        empty = levels[i] * levels[j] - len(Counter((cell[i], cell[j]) for cell in cells))
        assert f"{NAMES[i]} × {NAMES[j]} has {empty} empty cells" in sentence


def test_the_sentence_tells_balanced_from_merely_full():
    full = (np.array(list(product(range(2), repeat=3))) + 0.5) / 2
    assert said(full, (2, 2, 2)) == (
        "Each of the 8 small cubes holds exactly one run; seen on the walls, all three pairs are balanced, "
        "with exactly 2 runs in every cell."
    )
    crowded = said(np.vstack([full, full[[0, 0, 0, 0]]]), (2, 2, 2))
    assert "from 1 to 5 runs" in crowded
    assert crowded.count("is uneven") == 3
    twice = said(full[:, [0, 1, 1]], (2, 2, 2))
    assert "x1 × x2 is balanced, x1 × x3 is balanced and x2 × x3 has 2 empty cells" in twice


def test_packing_moves_no_run_out_of_its_cell():
    levels = np.array([7, 49, 200])
    points = np.array([[0, 0, 0], [1, 1, 1], [3 / 7, 5 / 49, 0.5], [3 / 7 - 1e-7, 5 / 49 - 1e-7, 0.4999999]])
    packed = picture_in(cube_element(points, levels.tolist(), NAMES, "given"))["points"]
    whole, steps = np.frombuffer(base64.b64decode(packed), "<u2").reshape(-1, 3), 2**16 // levels
    assert (whole // steps).tolist() == [[0, 0, 0], [6, 48, 199], [3, 5, 100], [2, 4, 99]]
    assert np.abs((whole + 0.5) / (steps * levels) - points).max() < 1e-5


@pytest.mark.parametrize("columns", [[0, 1, 2], [1, 3, 5], [7, 4, 0], [2, 5, 6]])
def test_the_planes_hold_every_run_and_no_family_has_fewer(columns):
    points, levels = centres("bose-121-11x12-2", columns)
    planes = planes_of(points, levels)
    assert np.abs((points @ planes.normal)[:, None] - planes.offsets).min(axis=1).max() < 1e-12
    normals = (normal for normal in product(range(-8, 9), range(-8, 9), range(9)) if any(normal))
    assert len(planes.offsets) == min(len(set(np.round(points @ normal, 9))) for normal in normals)


def test_no_planes_are_claimed_where_there_are_none():
    points, levels = centres("bose-49-7x8-2", [0, 1, 2])
    assert planes_of(points + np.random.default_rng(1).uniform(-0.01, 0.01, points.shape), levels) is None
    assert planes_of(*centres("bush-125-5x6-3", [0, 1, 2])) is None
    assert planes_of(*centres("bose-64-8x9-2", [0, 1, 2])) is None  # Its field does not add modulo 8.
    assert planes_of(points[:2], levels) is None


def test_the_tab_follows_the_inputs_and_the_stages():
    with Headless({"tab": "cube", "stage": "array"}) as page:
        raw = picture_in(page.text())
        assert "just 2 parallel planes" in raw["description"]
        permuted = picture_in(page.change(stage="permuted").text())
        assert permuted["planes"] is None
        assert permuted["runs"] == raw["runs"] != picture_in(page.act("redraw").text())["runs"]
        assert picture_in(page.act("cube/axis 0", "4").text())["names"] == ["x4", "x2", "x3"]
        assert picture_in(page.act("cube/axis 2", "4").text())["names"] == ["x3", "x2", "x4"]


def test_settings_that_move_no_run_leave_the_html_as_it_was():
    with Headless({"tab": "cube"}) as page:
        before = page.text()
        assert page.change(function="mixer", compare="random", replicates=100).text() == before


def test_names_stay_text():
    written = cube_element(np.full((2, 3), 0.1), (2, 2, 2), ['"><img src=x>', "[b]", "{}"], "given")
    assert "<img" not in written
    assert picture_in(written)["names"] == ['"><img src=x>', "[b]", "{}"]


def test_the_link_holds_the_slab():
    with Headless({"tab": "cube", "trio": "4,2,1"}) as page:
        page.act("cube/cut", "0").act("cube/slab", "5")
        query = dict(parse_qsl(page.visit.bridge.query))
    assert query["slab"] == "4,5"
    with Headless(query) as page:
        assert 'data-slab="0,5"' in page.text()
        assert 'data-slab="0,3"' in page.change(n=9).text()
        assert page.act("cube/cut", "").visit.settings.slab == ()
