"""Other programs' tables, and the columns that only say how a run went or which repeat it is."""

import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import orthocube as oc
from orthocube.files import AmbiguousFileError, ReadOptions, read_columns, read_design, read_results
from tests.files.test_doubts import reading, table

RANDOM = np.random.default_rng(8)
RATE, DROP, BATCH = 10 ** RANDOM.uniform(-4, -1, 40), RANDOM.random(40), RANDOM.choice([16, 32, 64], 40)
SCORE, SECONDS = RANDOM.random((2, 40))  # Unrelated to the settings, so only the headings can tell.
FAILED = np.arange(40) % 11 == 5
GAPPED = np.where(FAILED, np.nan, SCORE)
NUMBER, WHEN = np.arange(40), [f"2025-01-01 10:{k:02}:00" for k in range(40)]


def marked(mark):
    return {f"{mark}batch": BATCH, f"{mark}drop": DROP, f"{mark}rate": RATE}


@pytest.mark.parametrize(
    ("mark", "before", "after", "output"),
    [
        (
            "params_",
            {"number": NUMBER, "value": GAPPED, "datetime_start": WHEN},
            {"user_attrs_size": SECONDS, "state": np.where(FAILED, "FAIL", "COMPLETE")},
            "value",
        ),
        (
            "param_",
            {"mean_fit_time": SECONDS, "std_fit_time": SECONDS / 9},
            {
                "split0_test_score": SCORE**2,
                "mean_test_score": SCORE,
                "rank_test_score": SCORE.argsort().argsort() + 1,
                "mean_train_score": SCORE**0.5,
            },
            "mean_test_score",
        ),
        (
            "config/",
            {"loss": SCORE, "trial_id": WHEN, "time_total_s": SECONDS, "pid": NUMBER * 7},
            {},
            "loss",
        ),
        ("params.", {"run_id": WHEN, "metrics.rmse": SCORE}, {"tags.fold": BATCH % 5}, "metrics.rmse"),
        ("in:", {}, {"out:glare": SECONDS, "out:energy": SCORE, "img": WHEN}, "out:energy"),
        (
            "",
            {"[run number]": NUMBER + 1},
            {"[step]": BATCH + NUMBER, "herd": SECONDS, "mass": SCORE},
            "mass",
        ),
    ],
)
def test_a_known_programs_headings_settle_the_roles(mark, before, after, output):
    data = table(**before, **marked(mark), **after)
    expected = (" ".join(marked(mark)), output, 40)
    assert reading(read_results(data)) == reading(read_results(data, output=output)) == expected


def test_a_prefix_alone_is_no_format():
    data = table(param_rate=DROP, width=SECONDS, score=DROP + SECONDS)
    assert read_results(data).names == ("param_rate", "width")


def test_a_programs_own_record_can_still_be_analysed():
    data = table(**marked("param_"), mean_test_score=SCORE, std_test_score=SECONDS)
    assert np.allclose(read_results(data, output="std_test_score").outputs, SECONDS)


@pytest.mark.parametrize("ends", [("fertig", "Abbruch"), ("", "out of memory"), (0, 137), (1, 0), ("A", "B")])
@pytest.mark.parametrize("order", ["a b y end", "end a b y", "a b end y", "y a b end"])
def test_a_column_that_mirrors_the_failures_is_neither_input_nor_output(ends, order):
    columns = {"a": DROP, "b": RATE, "y": GAPPED, "end": np.where(FAILED, ends[1], ends[0])}
    data = table(**{name.replace("y", "gloss"): columns[name] for name in order.split()})
    found = read_results(data)
    assert reading(found) == ("a b", "gloss", 40) and found.failed == (5, 16, 27, 38)


def test_a_choice_that_leaves_a_setting_blank_is_no_status():
    data = table(momentum=GAPPED, method=np.where(FAILED, "adam", "sgd"), drop=DROP, loss=DROP**2)
    assert read_columns(data).roles[1] == "input"


def test_a_blank_among_a_known_programs_few_settings_is_a_level():
    depth = np.tile([3, 8, np.nan, 20], 10)
    data = table(param_depth=depth, param_drop=DROP, mean_test_score=SCORE)
    for options in (ReadOptions(), read_columns(data).applied()):
        found = read_results(data, options=options)
        labels = np.array(found.inputs[0].labels)[found.values[:, 0].astype(int)]
        assert np.array_equal(labels == "None", np.isnan(depth)) and len(set(labels)) == 4


def test_a_tuners_setting_that_applies_to_some_trials_is_asked_about():
    data = table(value=SCORE, params_drop=DROP, params_momentum=np.where(FAILED, np.nan, SECONDS))
    with pytest.raises(AmbiguousFileError, match=r"'params_momentum' is blank.*any other columns") as asked:
        read_results(data)
    assert list(asked.value.choices) == ["2"]


def test_a_mostly_blank_output_is_not_the_default():
    data = table(a=DROP, b=RATE, gloss=DROP + RATE, checked=np.where(FAILED, SCORE, np.nan))
    assert read_results(data, options=ReadOptions(columns="a,b")).output_name == "gloss"


HEAT, METAL, COUNT = zip(*itertools.product([60, 70, 80], ["Ni", "Pd"], [1, 2, 3]), strict=True)
YIELD = np.array(HEAT) / 2 + 5 * (np.array(METAL) == "Pd") + RANDOM.normal(size=18)


@pytest.mark.parametrize("rows", [np.arange(18), RANDOM.permutation(18), np.delete(np.arange(18), [2, 11])])
def test_a_counter_within_the_settings_is_asked_about_whatever_its_name(rows):
    columns = {"heat": HEAT, "metal": METAL, "toisto": COUNT, "saanto": YIELD}
    data = table(**{name: np.array(cells)[rows] for name, cells in columns.items()})
    with pytest.raises(AmbiguousFileError, match="'toisto' numbers the rows of each setting") as asked:
        read_results(data)
    offered = [read_results(data, options=ReadOptions(roles=roles)).names for roles in asked.value.choices]
    assert offered == [("heat", "metal"), ("heat", "metal", "toisto")]


@pytest.mark.parametrize(("name", "effect"), [("passes", 3), ("time [h]", 0), ("C", 0)])
def test_a_counting_factor_with_an_effect_a_unit_or_a_letter_needs_no_question(name, effect):
    data = table(heat=HEAT, metal=METAL, **{name: COUNT}, gloss=YIELD + effect * np.array(COUNT))
    assert read_results(data).names == ("heat", "metal", name)


@pytest.mark.parametrize("name", ["Wdh.", "Wiederholung", "Répétition", "Repetición", "réplica"])
def test_replicates_are_known_in_other_languages(name):
    found = read_results(table(heat=HEAT, metal=METAL, **{name: COUNT}, gloss=YIELD))
    assert found.names == ("heat", "metal") and found.replicates.tolist() == list(COUNT)


def test_one_row_of_settings_above_the_runs_is_no_second_table():
    data = b"west,east,north\n-9,9,9\n" + table(a=DROP, b=RATE, gloss=DROP + RATE).removeprefix(
        b"\xef\xbb\xbf"
    )
    assert reading(read_results(data)) == ("a b", "gloss", 40)


@pytest.mark.parametrize("codes", [(-1, 1), (-1, 0), ("-", "+")])
def test_a_factor_in_coded_units_is_not_a_second_input(codes):
    coded = {"A": (np.array(HEAT) - 70) // 10, "B": [codes[metal == "Pd"] for metal in METAL]}
    natural = {"heat": HEAT, "metal": METAL}
    for columns in (natural | coded, coded | natural):
        found = read_results(table(**columns, gloss=YIELD))
        assert found.names == ("heat", "metal") and len(found.all_outputs) == 1


def test_a_setting_that_is_tied_to_another_does_not_end_the_inputs():
    data = table(front=DROP, back=DROP, rate=RATE, depth=SECONDS, mass=DROP + SECONDS)
    assert read_results(data).names == ("front", "rate", "depth")


def test_the_last_share_of_a_mixture_is_set_aside_with_the_reason():
    shares = np.random.default_rng(1).dirichlet([1, 1, 1], 14).round(3).T
    found = read_results(table(sand=shares[0], lime=shares[1], ash=shares[2], hold=np.exp(shares[0])))
    assert found.names == ("sand", "lime") and any("'ash': the rest of a mixture" in n for n in found.notes)


@pytest.mark.parametrize(
    "numbers",
    [
        {"ordre": RANDOM.permutation(18) + 1},
        {"ordre": np.tile(np.arange(1, 10), 2), "Block": np.repeat([1, 2], 9)},
        {"Einstellung": np.repeat(np.arange(1, 7), 3)},
    ],
)
def test_a_numbering_of_an_experiment_is_a_label_whatever_its_name(numbers):
    found = read_results(table(**numbers, heat=HEAT, metal=METAL, gloss=YIELD))
    assert found.names == ("heat", "metal")


def test_columns_numbered_like_the_output_are_not_taken_for_inputs():
    related = table(a=DROP, b=RATE, M1=DROP + SCORE, M2=DROP**2)
    assert read_results(related).names == ("a", "b")
    with pytest.raises(AmbiguousFileError, match="'M1'"):
        read_results(table(a=DROP, b=RATE, M1=SCORE, M2=DROP**2))


def test_a_runs_cost_is_neither_an_input_nor_the_first_choice_of_output():
    found = read_results(table(Runtime=SECONDS, a=DROP, b=RATE, lift=DROP + RATE, wall_time=SCORE))
    assert reading(found) == ("a b", "lift", 40)


def test_uneven_numbers_of_operators_at_the_end_are_asked_about():
    with pytest.raises(AmbiguousFileError, match="Which is the output"):
        read_results(table(metal=METAL, gloss=YIELD, operator=[1, 2, 3, 1, 2, 1] * 3))


def test_more_inputs_than_runs_are_asked_about():
    data = table(
        **{name: RANDOM.random(5) for name in ("merit", "rate", "drop", "mix", "hue", "flip", "crop")}
    )
    with pytest.raises(AmbiguousFileError, match="too few") as asked:
        read_results(data)
    assert list(asked.value.choices) == ["crop", "merit"]
    assert len(read_results(data, output="merit").names) == 6


def first_offer(data):
    with pytest.raises(AmbiguousFileError) as asked:
        read_results(data)
    return read_results(data, options=ReadOptions(columns=next(iter(asked.value.choices)))).names


def test_a_sweep_over_whole_numbers_is_no_numbering():
    count = np.arange(1, 13)
    assert read_results(table(threads=count, speed=count**0.8)).names == ("threads",)
    assert first_offer(table(servers=count, load=0.9 / count, wait=9 / count**1.5)) == ("servers",)


def test_an_input_that_is_named_like_a_label_or_a_cost_is_not_lost():
    order = np.tile(np.arange(1, 7), 3)
    assert first_offer(table(order=order, heat=HEAT, gloss=YIELD + 9 * order)) == ("order", "heat")
    noisy = DROP + SECONDS + SCORE / 2
    assert first_offer(table(a=DROP, b=RATE, runtime=SECONDS, fuel=noisy)) == ("a", "b", "runtime")
    assert read_results(table(block=16 * 2 ** np.array(COUNT), heat=HEAT, gloss=YIELD)).names[0] == "block"


@pytest.mark.parametrize(
    "record", [{"converged": 1 - FAILED}, {"exit_code": 2 * FAILED}, {"iterations": BATCH}]
)
def test_an_input_that_is_named_like_a_record_is_asked_about(record):
    assert first_offer(table(a=DROP, b=RATE, **record, lift=DROP + RATE)) == ("a", "b")


def test_products_of_factors_are_neither_inputs_nor_outputs():
    a, b, c = np.array(list(itertools.product([-1, 1], repeat=3))).T
    data = table(A=a, B=b, C=c, gloss=YIELD[:8], AB=a * b, ABC=a * b * c)
    assert reading(read_results(data)) == ("A B C", "gloss", 8)
    assert read_results(data, options=ReadOptions(columns="1-3")).output_name == "gloss"


def test_what_changes_with_a_single_treatment_is_an_output():
    assert read_results(table(heat=HEAT, gloss=YIELD, mass=SCORE[:18])).names == ("heat",)


def test_outputs_that_look_like_repeats_get_a_hint():
    repeats = {name: YIELD + RANDOM.normal(size=18) for name in ("I", "II", "III")}
    notes = read_results(table(heat=HEAT, metal=METAL, mass=YIELD * 9, **repeats)).notes
    assert "If 'I', 'II' and 'III' repeat one measurement, give them the role 'repeat'." in notes
    distinct = dict(zip(("gloss", "tack", "cure"), repeats.values(), strict=True))
    assert not any("repeat" in note for note in read_results(table(heat=HEAT, metal=METAL, **distinct)).notes)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(-4, 4), min_size=4, max_size=9).filter(lambda steps: len(set(steps)) > 1))
@example([0, 1, -1, 0, -2, 1])
def test_an_assumed_range_never_refuses_the_values_that_it_came_from(steps):
    data = table(a=np.array(steps) / 2, y=SCORE[: len(steps)])
    assert read_results(data, options=ReadOptions(columns="1")).design.n <= len(steps)


def test_the_levels_of_a_central_composite_design_are_fitted_as_numbers():
    star = [*(1.682 * np.eye(3)), *(-1.682 * np.eye(3))]
    a, b, c = np.array([*itertools.product([-1, 1], repeat=3), *star, *np.zeros((6, 3))]).T
    data = table(a=7 + a, b=35 + b, c=c, y=5 * a - 3 * b**2 + c + RANDOM.normal(0, 0.2, 20))
    assert read_results(data).analyze().q_squared > 0.95


@pytest.mark.parametrize("name", ["runtime", "wall time", "accuracy", "fitness", "sensor accuracy"])
def test_a_column_that_a_design_laid_out_is_an_input_whatever_its_name(name):
    a, b, c = 1 + oc.sample("lhs", 30, 3, rng=1).points.T
    inputs = {"a": a, "b": b, name: c}
    assert read_design(table(**{name: c, "a": a, "b": b})).design.d == 3
    assert read_design(table(**inputs)).design.d == 3
    assert read_results(table(**inputs, gloss=5 * a + b + c)).names == tuple(inputs)


def test_a_sampled_runtime_is_kept_in_a_design_and_asked_about_if_it_has_a_small_effect():
    inputs = {"a": DROP, "runtime": SECONDS, "b": SCORE}
    assert read_design(table(**inputs)).design.d == 3
    assert first_offer(table(**inputs, fuel=3 * DROP + SECONDS + SCORE + NUMBER % 2 * 0.6)) == tuple(inputs)


def driven(name, values):
    return table(a=DROP, **{name: values}, b=SECONDS, lift=DROP + SECONDS + values / np.ptp(values))


@pytest.mark.parametrize("name", ["runtime", "max iterations", "error", "passes"])
def test_a_random_input_that_fixes_the_output_needs_no_flag_whatever_its_name(name):
    assert read_results(driven(name, 3 + SCORE)).names == ("a", name, "b")


def test_nor_does_a_stratified_one_that_is_named_like_an_output():
    values = 3 + oc.sample("lhs", n=40, d=1, rng=2).points[:, 0]
    assert read_results(driven("response time", values)).names == ("a", "response time", "b")


@pytest.mark.parametrize(
    ("name", "values"),
    [("accuracy", SCORE), ("reading", (9999 * SCORE).round()), ("seed", (9999 * SCORE).round())],
)
def test_a_column_that_is_named_like_no_input_but_acts_like_one_is_asked_about(name, values):
    with pytest.raises(AmbiguousFileError, match=name) as asked:
        read_results(driven(name, values))
    assert "1-3" in asked.value.choices


GRID = np.array(list(itertools.product([30, 60, 90], [0.3, 0.5, 0.8], [1, 2, 5])))
SWEEP = GRID[[0, 2, 3, 4, 5, 7, 8, 9, 10, 11, 14, 15, 16, 20]]


def test_a_sweep_with_runs_missing_is_known_by_its_order():
    factors = dict(zip(("reach", "pull", "view"), SWEEP.T, strict=True))
    measured = {"flocks": SCORE[:14], "spacing": SECONDS[:14]}
    assert read_results(table(**measured, **factors)).names == tuple(factors)
    assert first_offer(table(**factors, **measured)) == tuple(factors)


def test_a_first_column_named_like_a_result_is_asked_about_if_nothing_explains_the_last():
    with pytest.raises(AmbiguousFileError, match="'Value' is named like a result") as asked:
        read_results(table(Value=SCORE[:9], size=DROP[:9], tolerance=SECONDS[:9]))
    assert "2-3" in asked.value.choices


def test_a_yes_or_no_that_the_inputs_explain_is_asked_about():
    assert first_offer(table(a=DROP, b=SCORE, runout=DROP > 0.7, cycles=DROP + SCORE)) == ("a", "b")


def test_an_exact_copy_of_a_factor_is_set_aside():
    assert read_results(table(heat=HEAT, node=HEAT, metal=METAL, gloss=YIELD)).names == ("heat", "metal")


def test_a_latin_squares_third_factor_is_asked_about_although_it_is_named_like_a_label():
    row, column = np.divmod(np.arange(25), 5)
    data = table(typist=row + 1, job=column + 1, keys=(row + column) % 5 + 1, errors=SCORE[:25])
    assert first_offer(data) == ("typist", "job", "keys")
