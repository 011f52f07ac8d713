"""Tables that are not plainly a design followed by its outputs: each is read rightly, or asked about."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

import orthocube as oc
from orthocube.files import AmbiguousFileError, ReadOptions, export_table, read_inputs, read_results

NOISE = np.random.default_rng(3).normal(size=(6, 60))
POINTS = 1 + oc.sample("lhs", n=20, d=2, rng=4).points
KILN, DAY = np.array(list(itertools.product(["gas", "wood"], ["mon", "wed", "fri"])) * 10).T


def table(**columns):
    return export_table(
        list(columns), list(zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True))
    )


def reading(found):
    return " ".join(found.names), found.output_name, found.design.n


def offered(data):
    with pytest.raises(AmbiguousFileError) as asked:
        read_results(data)
    option, choices = asked.value.option, asked.value.choices
    if option == "output":
        return [reading(read_results(data, output=choice)) for choice in choices]
    return [reading(read_results(data, options=ReadOptions(**{option: choice}))) for choice in choices]


def test_a_factor_may_be_named_like_a_remark():
    data = table(kiln=KILN, date=DAY, mass=(3 + NOISE[0] / 2).round(1), gloss=(50 + 9 * NOISE[1]).round())
    assert reading(read_results(data)) == ("kiln date", "gloss", 60)


def test_balanced_remarks_outside_a_factorial_are_asked_about():
    data = table(date=DAY[:20], p=POINTS[:, 0], q=POINTS[:, 1], gloss=POINTS.sum(axis=1))
    assert offered(data) == [("date p q", "gloss", 20), ("p q", "gloss", 20)]


def test_words_that_complete_a_factorial_may_follow_the_output():
    dose = np.tile([0.1, 0.3, 0.9], 20)[1:]
    data = table(dose=dose, gloss=dose + NOISE[0, 1:] / 9, kiln=KILN[1:])
    assert reading(read_results(data)) == ("dose kiln", "gloss", 59)


@pytest.mark.parametrize("count", [10, 5])
def test_other_words_after_the_output_are_asked_about_unless_they_are_verdicts(count):
    runs = {"p": POINTS[:, 0], "q": POINTS[:, 1], "gloss": POINTS.sum(axis=1)}
    first = np.arange(20) < count
    data = table(**runs, kiln=np.where(first, "gas", "wood"))
    assert offered(data) == [("p q", "gloss", 20), ("p q kiln", "gloss", 20)]
    assert read_results(table(**runs, end=np.where(first, "failed", "ok"))).names == ("p", "q")


def test_a_swept_setting_after_factors_is_an_input():
    p, q = np.tile([2, 3, 5, 7], 4), np.repeat([1, 4, 6, 4], 4)
    data = table(p=p, q=q, load=(np.arange(1, 17) * 10.37).round(2), gloss=NOISE[0, :16])
    assert reading(read_results(data)) == ("p q load", "gloss", 16)


@pytest.mark.parametrize("sizes", [[2, 3, 4, 3] * 2, [4] * 8], ids=["uneven", "even"])
def test_runs_that_share_a_batch_are_not_merged_unasked(sizes):
    batch = np.repeat(np.arange(8), sizes)
    heat = 200 + 50 * NOISE[0, : len(batch)]
    p, q, r = NOISE[1:4, batch]
    data = table(p=p, q=q, r=r, heat=heat, y=heat / 50 + p)
    assert ("p q r heat", "y", len(batch)) in offered(data)


def test_unequal_repeats_are_asked_about_unless_the_inputs_are_known():
    run = np.repeat(np.arange(20), [2, 5, 3, 2] * 5)
    data = table(p=POINTS[run, 0], q=POINTS[run, 1], gloss=POINTS[run, 0] + NOISE[0] / 9)
    assert offered(data) == [("p q", "gloss", 60), ("p q", "gloss", 20)]
    assert read_results(data, options=ReadOptions(columns="p,q")).design.n == 60
    known = read_results(data, {"p": (1, 2), "q": (1, 2)})
    assert "The 60 rows are repeated measurements of 20 runs, 2 to 5 of each." in known.notes


def test_chance_ties_are_separate_runs():
    data = table(mass=(3 + NOISE[0] / 2).round(1), gloss=NOISE[0] + NOISE[1])
    assert reading(read_results(data)) == ("mass", "gloss", 60)


def test_an_output_before_a_single_factor_is_offered():
    dose = np.tile([1, 2, 4], 20)
    assert ("dose", "gloss", 60) in offered(table(gloss=dose + NOISE[0], dose=dose))


def test_an_output_between_two_factors_is_offered():
    dose = np.tile([0.1, 0.3, 0.9], 4)
    data = table(kiln=KILN[:12], gloss=9 * dose + NOISE[0, :12], dose=dose)
    assert ("kiln dose", "gloss", 12) in offered(data)


def test_observations_may_start_with_their_output():
    p, q, r = NOISE[:3]
    data = table(gloss=p + q + NOISE[3], p=p, q=q, r=r)
    assert ("p q r", "gloss", 60) in offered(data)


def test_values_held_at_their_bounds_are_continuous_inputs():
    p, q = np.clip([3 * NOISE[0], NOISE[0] + 1.5 * NOISE[1]], -1, 1)
    found = read_results(table(p=p, q=q, gloss=p * q))
    assert not any(item.atoms for item in found.inputs)
    assert found.names == ("p", "q")


def test_a_long_list_of_levels_ends_after_a_whole_number():
    levels = (np.arange(1, 13) ** 0.5 + 0.001).round(7)
    found = read_results(table(p=np.tile(levels, 5), y=NOISE[0]), options=ReadOptions(kind="array"))
    shown = re.search(r"categories\((.*), \.\.\.\)", " ".join(found.notes))[1].split(", ")
    assert list(map(float, shown)) == levels[: len(shown)].tolist()


def ranges(text, **options):
    return [(i.name, *i.parameters) for i in read_inputs(text.encode(), ReadOptions(**options)).inputs]


@pytest.mark.parametrize("header", ["name,0,1", ",0,1", "0,1,2", "Name,1,2", "My ranges\nname,0.0,1.0"])
def test_a_header_of_numbers_is_no_input(header):
    assert ranges(f"{header}\na,2,3\nb,4,5") == [("a", 2, 3), ("b", 4, 5)]


def test_a_first_row_that_may_be_either_is_asked_about():
    text = "factor,0,1\nload,2,3"
    with pytest.raises(AmbiguousFileError, match="may be a header"):
        ranges(text)
    assert ranges(text, header="yes") == [("load", 2, 3)]
    assert ranges(text, header="no") == [("factor", 0, 1), ("load", 2, 3)]


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("name,low,high\na,1,2\nb,3,4\nThese are no longer used.\nname,low,high\nc,5,6", ["1", "2", "all"]),
        ("name,low,high\na,1,2\nb,3,4\n\nname,mean,sd\nc,5,6", ["1", "2"]),
        ("a,1,2\nb,3,4\nname,mean,sd\nc,5,6", ["1", "2"]),
        ("|name|min|max|\n|-|-|-|\n|a|1|2|\n|b|3|4|\n\nOnce:\n*|name|min|max|\n|c|5|6|*", ["1", "2", "all"]),
    ],
)
def test_a_second_table_of_inputs_is_asked_about(text, choices):
    with pytest.raises(AmbiguousFileError) as asked:
        ranges(text)
    assert list(asked.value.choices) == choices
    every = [("a", 1, 2), ("b", 3, 4), ("c", 5, 6)]
    assert [ranges(text, table=k) for k in choices] == [every[:2], every[2:], every][: len(choices)]
    with pytest.raises(oc.OrthocubeError, match="table must be one of"):
        ranges(text, table="3")


def test_files_of_inputs_joined_end_to_end_are_one_table():
    assert ranges("name,low,high\na,1,2\nname,low,high\nb,3,4") == [("a", 1, 2), ("b", 3, 4)]


@pytest.mark.parametrize("knows_inputs", [True, False])
def test_a_curve_that_starts_at_one_value_keeps_its_first_point(knows_inputs):
    study = oc.Study({"a": (0, 1), "b": (10, 20)}).draw("lhs", 20, rng=1)
    data = study.run(lambda a, b: (a + b) * np.arange(4.0)).to_frame().to_csv(index=False).encode()
    (curve,) = read_results(data, study.inputs if knows_inputs else None).all_outputs
    assert curve.times.tolist() == [0, 1, 2, 3]


def test_results_whose_outputs_were_replaced_are_analysed_as_replaced():
    read = read_results(table(a=POINTS[:, 0], b=POINTS[:, 1], y=POINTS.prod(axis=1)))
    logs = np.log(read.outputs)
    assert replace(read, outputs=logs).analyze().mean == pytest.approx(logs.mean())
    assert read.analyze().output == "y"
