"""Outputs that are written in words."""

import numpy as np
import pytest

import orthocube as oc
from orthocube import files

STUDY = oc.Study(dict.fromkeys("ab", (0, 1))).draw("lhs", 20, rng=1)
A, B = STUDY.design.points.T
BROKE = A > 0.7


def written(yes, no, name="broke", extra=""):
    rows = (f"{a},{b},{extra and f'{a + b},'}{yes if x else no}" for a, b, x in zip(A, B, BROKE, strict=True))
    return "\n".join([f"a,b,{extra}{name}", *rows]).encode()


@pytest.mark.parametrize("inputs", [STUDY.inputs, None])
@pytest.mark.parametrize(("yes", "no", "name"), [("yes", "No", "broke"), ("TRUE", "FALSE", "status")])
def test_yes_and_no_are_one_and_zero(yes, no, name, inputs):
    for output in (None, name):
        found = files.read_results(written(yes, no, name), inputs, output=output)
        assert (found.names, found.outputs.tolist()) == (("a", "b"), BROKE.tolist())
        assert any(f"{yes.lower()} as 1" in note for note in found.notes)
        assert not any("Set aside" in note for note in found.notes)


def test_beside_numbers_they_are_an_output_only_if_named():
    data = written("yes", "no", extra="y,")
    assert [output.name for output in files.read_results(data, STUDY.inputs).all_outputs] == ["y"]
    assert files.read_results(data, STUDY.inputs, output="broke").outputs.tolist() == BROKE.tolist()


def test_a_table_in_memory_follows_the_same_rule_and_a_gap_is_a_failure():
    cells = ["", *np.where(BROKE, "yes", "no")[1:]]
    for table in ({"broke": cells}, {"a": A, "b": B, "broke": cells}):
        np.testing.assert_array_equal(STUDY.with_results(table).outputs["broke"].values, [np.nan, *BROKE[1:]])


@pytest.mark.parametrize("inputs", [STUDY.inputs, None])
@pytest.mark.parametrize("output", [None, "broke"])
def test_other_words_are_to_be_recoded(inputs, output):
    with pytest.raises(oc.OrthocubeError, match="recode its 'fail' and 'pass' as 1 and 0"):
        files.read_results(written("fail", "pass"), inputs, output=output)
