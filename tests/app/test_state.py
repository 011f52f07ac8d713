from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube.arrays import plan, registry
from orthocube_app.state import links, rules
from orthocube_app.state.scene import Scene
from orthocube_app.state.settings import MAX_RUNS, Own, Settings
from orthocube_app.state.visit import Visit
from orthocube_app.views.code import python_for
from tests.app.headless import Headless, opened

NOTHING = Own()
BUSH = {"array": "bush-125-5x6-3"}
ARRAYS = [spec.key for spec in oc.find_arrays(2, strength=None, max_runs=130)]
CHOICES = st.one_of(
    st.fixed_dictionaries({name: values})
    for name, values in {
        "method": st.sampled_from(list(oc.METHODS)),
        "n": st.integers(2, 10_000),
        "d": st.integers(1, 32),
        "array": st.sampled_from(ARRAYS),
        "function": st.sampled_from(list(oc.MODELS)),
        "centered": st.booleans(),
        "tent": st.booleans(),
        "slices": st.integers(2, 8),
        "compare": st.sampled_from(list(oc.METHODS)),
        "pair": st.tuples(st.integers(0, 8), st.integers(0, 8)),
        "slice_by": st.integers(0, 8),
        "shown": st.lists(st.integers(0, 31), max_size=10).map(tuple),
    }.items()
)


def decode(query):
    return opened(dict(parse_qsl(query, keep_blank_values=True)))


def after(*steps):
    """The settings, and the notes of the last step, for a visitor who makes these changes in turn."""
    visit = Visit(None, None, {}, None)
    for step in steps:
        visit.change(**step)
        assert not visit.bridge.error
    return visit.settings, visit.notes


@given(st.lists(CHOICES, max_size=6))
def test_no_choice_is_a_dead_end_and_links_and_code_reproduce_it(choices):
    settings = Settings()
    for k, choice in enumerate(choices, 1):
        before, (settings, notes) = settings, after(*choices[:k])
        if "array" in choice and not rules.takes_array(before.method):
            choice = {**choice, "method": Settings.method}  # To choose an array is to ask for its use.
        moved = [
            name
            for name in ("method", "n", "d", "function")
            if getattr(settings, name) != choice.get(name, getattr(before, name))
        ]
        assert notes or not moved or ("array" in choice and moved == ["n"])
    scene = Scene(settings, NOTHING)
    assert scene.design.points.shape == scene.rival.points.shape == (settings.n, scene.model.d)
    assert settings.n in [getattr(size, "n", size) for size in scene.study_sizes()[0][settings.method]]
    assert decode(links.encode(settings)) == (settings, [])
    names = {"print": lambda _: None}
    exec(python_for(scene).partition("notebook.projections")[0], names)  # Drawing is slow.
    assert np.array_equal(names["design"].points, scene.design.points)


@pytest.mark.parametrize(
    ("start", "choice", "expected", "note"),
    [
        ({"method": "lhs", "n": 50}, {"method": "oa-lhs"}, {"n": 49}, "The nearest has 49 runs."),
        ({}, {"method": "sobol"}, {"n": 64}, "n must be a power of 2. The nearest is 64."),
        ({}, {"method": "stratified"}, {"n": 81}, "cannot have 49 runs"),
        ({}, {"d": 9}, {"n": 64}, "That array has only 8 columns."),
        (BUSH, {"d": 7}, {"n": 343}, "That array has only 6 columns. The next of strength 3 has 343 runs."),
        (
            BUSH,
            {"d": 25},
            {"n": 625},
            "None like it here has 25. The strength falls from 3",
        ),
        ({}, {"function": "borehole"}, {"d": 8}, "This function needs 8 inputs"),
        ({"function": "ishigami"}, {"d": 2}, {"function": "sobol-g"}, "needs 3 inputs"),
        ({"d": 20}, {"method": "stratified"}, {"d": 13, "n": 8192}, "so d is now 13"),
        ({"method": "stratified"}, {"d": 20}, {"method": "lhs"}, "needs over 10,000 runs"),
        ({"method": "lhs"}, {"n": 50}, {"compare": "random"}, "so the comparison is with Random"),
        ({"d": 6, "pair": (5, 0)}, {"d": 5}, {"pair": (0, 1)}, "only inputs 1 to 5"),
    ],
)
def test_a_forced_value_gives_its_reason_and_goes_back_with_its_cause(start, choice, expected, note):
    before, (settings, notes) = after(start)[0], after(start, choice)
    assert replace(settings, **expected, **choice) == settings
    assert note in " ".join(notes)
    assert after(start, choice, {"seed": 2})[1] == []
    assert after(start, choice, {name: getattr(before, name) for name in choice})[0] == before


def test_the_comparison_comes_back_after_other_sizes_and_after_back():
    assert after({"method": "lhs"}, {"n": 50}, {"n": 49}, {"method": "oa-lhs"})[0] == Settings()
    with Headless() as page:
        at_fifty = page.change(method="lhs").act("sidebar/step n", "up").visit.bridge.query
        page.act("sidebar/step n", "up").act("revisit", at_fifty).act("sidebar/step n", "down")
        assert page.change(method="oa-lhs").visit.settings == Settings()


def test_a_hidden_array_restricts_nothing():
    steps = BUSH, {"method": "lhs"}, {"n": 49}
    assert after(*steps)[0] == after({"method": "lhs"})[0]
    settings, notes = after(*steps, {"method": "oa-lhs"})
    assert settings == Settings() and "The strength falls from 3 to 2" in notes[0]
    assert after(BUSH, {"n": 49})[0].array == "bush-64-4x6-3"


def test_the_sidebar_lists_arrays_in_words_and_leaves_out_what_does_nothing():
    with Headless() as page:
        sidebar = page.visit.bridge.sidebar
        for text in (
            ">49 runs, 7 levels, balances pairs<",
            "<small>OA(49, 8, 7, 2) · Bose",
            "Strength 3: balances triples",
        ):
            assert text in sidebar
        assert "Centre the runs" in sidebar and "Redraw" in sidebar
        sidebar = page.change(tab="strata", method="halton").visit.bridge.sidebar
        assert "set array" not in sidebar and "Centre the runs" not in sidebar
        assert "Redraw" not in page.change(tab="anova").visit.bridge.sidebar


def test_the_mixers_shares_add_up_to_100():
    with Headless({"function": "mixer"}) as page:
        assert page.act("sidebar/share 2", "40").visit.settings.shares == (40, 20, 40)
        assert page.act("sidebar/share 2", "100").visit.settings.shares == (0, 0, 100)
        assert page.act("sidebar/share 2", "0").visit.settings.shares == (50, 50, 0)


def test_a_download_has_the_names_of_the_inputs(monkeypatch):
    with Headless({"function": "borehole"}) as page:
        saved = []
        monkeypatch.setattr(type(page.visit.bridge), "download", lambda _, name, table: saved.append(table))
        page.act("sidebar/download")
        header, *rows = saved[0].decode().splitlines()
        assert header.split(",") == list(oc.get_model("borehole").names) and header.startswith("rw,")
        assert np.array_equal(np.loadtxt(rows, delimiter=","), page.visit.scene.design.points)


def test_back_restores_the_whole_view_and_the_open_code_follows():
    with Headless({"tab": "cube", "curves": "", "slab": "2,3"}) as page:
        before, query = page.visit.settings, page.visit.bridge.query
        assert (before.curves, before.slab) == ((), (1, 2))
        assert (
            "rng=2" in page.change(seed=2, curves=("lhs",), slab=()).act("sidebar/code").visit.bridge.sidebar
        )
        assert page.act("revisit", query).visit.settings == before and "rng=1" in page.visit.bridge.sidebar


@pytest.mark.parametrize(
    "query", ["trio=1,2,9", "trio=1,1,2", "slab=4,1", "pair=1,7", "slice_by=9", "what=1"]
)
def test_a_field_that_cannot_be_used_is_reported(query):
    settings, notes = decode(query)
    assert settings == Settings() and len(notes) == 1


def test_an_unknown_lesson_is_reported():
    with Headless({"tab": "lessons", "lesson": "no-such.3"}) as page:
        assert "no-such.3" in page.visit.bridge.error


def test_a_version_1_link_opens_whole():
    query = (
        "v=1&tab=strata&method=oa&n=125&d=6&array=bush-125-5x6-3&function=mixer&seed=77&centered=1"
        "&shares=10,20,70&compare=random&shown=1,3,6&pair=6,2&slice_by=3&slice_at=5&stage=permuted"
        "&curves=lhs,sobol&measure=rmse&replicates=100&effect=2,4&lesson=nine-points.2"
    )
    expected = Settings(
        tab="strata", method="oa", n=125, d=6, array="bush-125-5x6-3", function="mixer", seed=77,
        centered=True, shares=(10, 20, 70), compare="random", shown=(0, 2, 5), pair=(5, 1), slice_by=2,
        slice_at=4, stage="permuted", curves=("lhs", "sobol"), measure="rmse", replicates=100,
        effect=(1, 3), lesson="nine-points.2",
    )  # fmt: skip
    assert decode(query) == (expected, [])
    assert links.encode(expected) == query


def test_what_a_version_1_link_leaves_out_and_what_its_seed_draws():
    """Links hold a seed, not points: a change to the defaults or to the random stream would break them."""
    settings, _ = decode(
        "v=1&tab=projections&method=oa-lhs&n=49&d=4&array=bose-49-7x8-2&function=sobol-g&seed=1"
    )
    left_out = (settings.centered, settings.shares, settings.compare, settings.pair, settings.replicates)
    assert left_out == (False, (60, 30, 10), "lhs", (0, 1), 1000)
    assert (settings.curves, settings.measure) == (("random", "lhs", "oa", "oa-lhs"), "variance")
    last_runs = {
        method: Scene(decode(f"v=1&method={method}&n=16&d=2&seed=1")[0], NOTHING)
        .design.points[-1]
        .round(6)
        .tolist()
        for method in ("random", "stratified", "lhs", "oa", "oa-lhs", "sobol")
    }
    assert last_runs == {
        "random": [0.453498, 0.115866],
        "stratified": [0.75689, 0.065578],
        "lhs": [0.215844, 0.944742],
        "oa": [0.75689, 0.065578],
        "oa-lhs": [0.212695, 0.557331],
        "sobol": [0.797095, 0.455026],
    }


@pytest.mark.parametrize(
    ("query", "told"),
    [
        ("v=2", "version is '2'"),
        ("n=many", "n must be a whole number"),
        ("n=10001", "from 2 to 10,000"),
        ("seed=99999999999", "Seed must be from 0"),
        ("array=bose-50-7x8-2", "an array's key"),
        ("method=oa&array=bose-9840769-3137x3138-2&d=8", "an array of up to 10,000 runs"),
        ("array=bose-10201-101x102-2", "up to 10,000 runs, so one of 10,201"),
        ("method=lhs&n=10000&array=bose-10201-101x102-2", "up to 10,000 runs, so one of 10,201"),
        ("method=sobol&array=mixed-9261000-210x1-1", "an array of up to 10,000 runs"),
        ("pair=0,1", "a number from 1"),
        ("function=own", "No function of your own"),
        ("shares=0,0,0", "cannot all be 0"),
        ("d=12&shown=1,2,3,4,5,6,7,8,9,10,11", "up to 10 inputs"),
    ],
)
def test_a_bad_link_says_what_is_wrong_before_any_array_is_built(query, told, monkeypatch):
    monkeypatch.delattr(plan.Plan, "build")
    with pytest.raises(oc.OrthocubeError, match=told):
        decode(query)


@given(
    st.dictionaries(
        st.sampled_from([*links._READERS, "v", "runs", "base", "other"]),
        st.text("0123456789,-x²") | st.text(),
        max_size=3,
    )
)
def test_any_link_gives_a_design_or_a_clear_error(query):
    try:
        settings, _ = opened(query)
    except oc.OrthocubeError as error:
        assert str(error).endswith(".")
    else:
        assert Scene(settings, NOTHING).design.n == settings.n


def test_a_link_is_judged_by_the_settings_that_it_ends_on():
    assert decode("method=lhs&n=50&array=bose-10201-101x102-2")[0].array == "bose-49-7x8-2"
    assert decode("array=zero-sum-14641-11x5-4&d=8")[0].n <= MAX_RUNS


def test_repeats_in_a_link_are_not_kept():
    settings, _ = decode(f"curves={'sobol,lhs,' * 5000}lhs&shown={'3,1,' * 5000}1")
    assert (settings.curves, settings.shown) == (("sobol", "lhs"), (0, 2))


@st.composite
def valid_keys(draw):
    """Of any construction and any size, or made to order for some levels."""
    name, limit = draw(st.sampled_from(list(registry.CONSTRUCTIONS))), draw(st.sampled_from(registry.TIERS))
    if name in ("latin", "full-factorial", "mixed") and (name == "latin" or draw(st.booleans())):
        levels = draw(st.lists(st.sampled_from([2, 3, 4, 6, 30]), min_size=2, max_size=40))
        found = oc.find_arrays(len(levels), levels=levels, strength=1, near=limit // 1000 * 6, max_runs=10**5)
    else:
        found = [one for one in registry.catalogue(limit) if one.construction == name]
    return draw(st.sampled_from(found) | st.sampled_from(found[-3:])).key


@given(
    st.fixed_dictionaries(
        {"array": valid_keys()},
        optional={
            "method": st.sampled_from(list(oc.METHODS)),
            "compare": st.sampled_from(list(oc.METHODS)),
            "n": (st.integers(2, MAX_RUNS) | st.just(MAX_RUNS)).map(str),
            "d": st.integers(1, 32).map(str),
            "function": st.sampled_from(list(oc.MODELS)),
        },
    )
)
def test_no_array_in_a_link_leads_past_the_limit(query):
    try:
        settings, _ = opened(query)
    except oc.OrthocubeError as error:
        assert "up to 10,000 runs" in str(error)
        assert oc.array_by_key(query["array"], 1).n > MAX_RUNS
        return
    scene = Scene(settings, NOTHING)
    curves = [getattr(size, "n", size) for sizes in scene.study_sizes()[0].values() for size in sizes]
    assert max(settings.n, scene.array.n, *curves) <= MAX_RUNS
    assert scene.design.n == scene.rival.n == settings.n
