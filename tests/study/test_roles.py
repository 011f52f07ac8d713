"""A study's roles stay visible and changeable after it is saved and reopened."""

import numpy as np
import pandas as pd
import pytest

import orthocube as oc
from orthocube.files import ReadOptions

FRAME = pd.DataFrame(np.random.default_rng(1).random((30, 3)), columns=["load", "span", "wear"])
FRAME = FRAME.assign(run=range(1, 31), shift=["day", "night"] * 15).eval("sag = load + 5 * wear")


def reopened(study):
    return oc.Study.load(study.to_json())


STUDY = reopened(oc.Study().with_results(FRAME, ReadOptions(columns="load,span")))


def test_every_column_is_shown_with_its_role():
    assert dict(zip(STUDY.columns.names, STUDY.columns.roles, strict=True)) == {
        "load": "input",
        "span": "input",
        "wear": "output",
        "sag": "output",
        "run": "label",
        "shift": "ignored",
    }
    assert STUDY.with_columns(STUDY.columns).to_frame().equals(STUDY.to_frame())


def test_changed_roles_give_what_the_file_would_have_and_can_be_changed_back():
    changed = reopened(
        STUDY.with_columns(STUDY.columns.with_role("wear", "input").with_role("shift", "input"))
    )
    direct = oc.Study().with_results(FRAME, ReadOptions(columns="load,span,wear,shift"))
    assert changed.to_frame().equals(direct.to_frame())
    assert changed.analyze().first_order == pytest.approx(direct.analyze().first_order)
    back = changed.with_columns(changed.columns.with_role("wear", "output").with_role("shift", "ignored"))
    assert back.to_frame().equals(STUDY.to_frame())


def test_runs_can_be_marked_as_failed_later():
    marked = STUDY.with_columns(STUDY.columns, failed="shift=night")
    assert marked.analyze().failed == tuple(range(1, 30, 2))
    columns = reopened(marked).columns.with_role("sag before marking", "output")
    assert np.array_equal(reopened(marked).with_columns(columns).outputs["sag before marking"], FRAME.sag)


def test_a_drawn_study_keeps_its_design_and_its_waiting_runs():
    study = oc.Study({"a": (0, 1), "g": 9.81}).draw("lhs", 8, rng=1).run(lambda a, g: {"u": a, "v": g * a})
    grown = study.extend(16, rng=1)
    changed = grown.with_columns(grown.columns.with_role("u", "ignored"))
    assert (changed.design, list(changed.outputs), changed.pending) == (grown.design, ["v"], 8)
    assert np.array_equal(
        reopened(changed).with_columns(changed.columns.with_role("u", "output")).outputs["u"],
        grown.outputs["u"],
        equal_nan=True,
    )


@pytest.mark.parametrize(("name", "role"), [("load", "ignored"), ("load", "output"), ("wood", "ignored")])
def test_an_input_that_had_another_role_gets_its_distribution_back(name, role):
    inputs = {"load": oc.Input("load", "normal", (5, 1), unit="kN"), "wood": ["pine", "oak"], "span": (2, 3)}
    study = oc.Study(inputs).draw("lhs", 12, rng=1).run("load * span + wood")
    without = reopened(study.with_columns(study.columns.with_role(name, role)))
    assert name not in without.names
    back = without.with_columns(without.columns.with_role(name, "input"))
    assert (set(back.inputs), back.assumed, back.former_inputs) == (set(study.inputs), (), ())
    assert {item.unit for item in back.inputs} == {"kN", ""} and back.design.is_latin
    assert back.to_frame()[[*inputs, "y"]].equals(study.to_frame())


def test_ranges_that_came_from_one_table_do_not_bind_the_next():
    wider = pd.concat([FRAME, FRAME.eval("load = load + 1")])
    assert STUDY.with_results(wider).inputs[0].support()[1] == wider.load.max()
    other = STUDY.with_results(FRAME[["load", "span", "sag"]].set_axis(["p", "q", "y"], axis=1))
    assert (other.names, other.notes[-1].code) == (("p", "q"), "replaced-design")
