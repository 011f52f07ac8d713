import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orthocube as oc

VERSION_1 = Path(__file__).with_name("study_version_1.json")


def changed(path, value):
    data = part = json.loads(VERSION_1.read_text("utf-8"))
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    part[last] = value
    return json.dumps(data).encode()


def test_version_1_opens():
    study = oc.Study.load(VERSION_1)
    assert study.inputs == (
        oc.Input("load", "normal", (5, 1)),
        oc.Input("timber", "categories", ["pine", "oak"]),
    )
    assert (study.design.strength, study.design.is_latin, study.design.points[1, 1]) == (2, True, 0.875)
    assert study.analyze().failed == (1,)


@pytest.mark.parametrize("method", oc.METHODS)
def test_the_points_themselves_are_saved(method, tmp_path):
    design = oc.sample(method, n=64, d=3, rng=1)
    oc.Study(inputs=tuple(map(oc.Input, "abc")), builtin="ishigami", design=design).save(tmp_path / "s.json")
    study = oc.Study.load(tmp_path / "s.json")
    assert np.array_equal(study.design.points, design.points)
    assert repr(study.design) == repr(design)


def test_an_empty_study_reopens():
    assert oc.Study.load(oc.Study().to_json()).inputs == ()


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("format", "other", "not a saved study"),
        ("version", 4, "upgrade"),
        ("inputs.0.parameters", [5, 0], "'load'"),
        ("formula", "load * span", "span"),
        ("correlations", [[1]], "2 × 2"),
        ("outputs", [1, 2], "one number for each run"),
        ("replicates", [1, 1, 1, 1.5], "whole"),
        ("design.points.0", [2, 0.375], "unit cube"),
        ("design.points.0", [0.99, 0.375], "Latin"),
        ("design.points", [[0.125, 0.125], [0.375, 0.375], [0.625, 0.625], [0.875, 0.875]], "strength 2"),
        ("design.array.table", [[0, 0], [1, 1]], "size"),
    ],
)
def test_a_damaged_study_is_refused_whole(path, value, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        oc.Study.load(changed(path, value))


PATHS = [
    *json.loads(VERSION_1.read_text("utf-8")),
    *(
        f"design.{key}"
        for key in ("points", "points.0", "points.0.0", "array", "array.table", "array.table.0.0", "notes")
    ),
    *(
        "inputs.0",
        "inputs.0.parameters.0",
        "inputs.1.parameters.0",
        "outputs.0",
        "replicates.0",
        "correlations.0.1",
    ),
]
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([0, -1, 10**400, "", "a", {}]),
    lambda v: st.lists(v, max_size=4),
)


@settings(max_examples=200)
@given(st.sampled_from(PATHS), VALUES)
def test_any_change_gives_a_study_or_a_clear_error(path, value):
    try:
        study = oc.Study.load(changed(path, value))
    except oc.OrthocubeError as error:
        assert "\n" not in str(error)
    else:
        assert oc.Study.load(study.to_json()).to_json() == study.to_json()
