"""Results, help and errors print on streams that lack some of their characters."""

import io
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthocube as oc
from orthocube import files, planning
from orthocube.papers import owen, tang
from orthocube_app.cli import main
from orthocube_app.cli.dispatch import COMMANDS

NARROW = ["cp1252", "cp437", "ascii"]
EXAMPLES = Path(__file__).parents[1] / "assets" / "examples"
INPUTS = (oc.Input("σ₁"), oc.Input("Δp"))


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


def written(target):
    return target.buffer.getvalue().decode(target.encoding)


@pytest.fixture(scope="module")
def results():
    model = oc.Model(lambda x: x[:, 0] * x[:, 1], INPUTS, name="σ₁ × Δp")
    design = oc.sample("oa-lhs", 49, 2, rng=1)
    outputs = model(design.points)
    advice, mixed = planning.recommend(2, 50, model=model), oc.find_arrays(8, construction="mixed")
    return [
        *(oc.get_model(name) for name in oc.MODELS),
        *(oc.MODELS, oc.METHODS, oc.DISTRIBUTIONS, *oc.METHODS.values(), *INPUTS),
        *(mixed, mixed[0].build(), model, design, oc.audit(design), oc.optimize(design, rng=1)),
        *(oc.anova(model), oc.predict_variance(model, "lhs", 9), oc.estimate(model, "lhs", 9, rng=1)),
        list(oc.variance_study(model, ["lhs"], [9], replicates=2, rng=1))[-1],
        *(advice, advice.options, advice.recommended, planning.analyze(design, outputs, inputs=INPUTS)),
        files.SavedStudy(inputs=INPUTS, design=design, outputs=outputs, output_name="φ"),
        files.read_inputs(files.export_inputs(INPUTS)),
        files.read_design(files.export_design(design, INPUTS)),
        files.read_results(files.export_design(design, INPUTS, outputs=outputs)),
        *(owen.single_design_variance(design, outputs), tang.example(1)),
    ]


@pytest.mark.parametrize("encoding", NARROW)
def test_every_result_prints_in_words_and_not_in_escapes(results, encoding, monkeypatch):
    for result in results:
        monkeypatch.setattr(sys, "stdout", stream(encoding))
        print(result)
        is_python = isinstance(result, list | tuple | files.SavedStudy) or hasattr(result, "keys")
        assert is_python or "\\" not in written(sys.stdout)
        print([result])


def test_utf_8_gets_the_signs_themselves_and_a_narrow_table_stays_aligned(monkeypatch):
    model = oc.Model(sum, INPUTS, name="σ₁ × Δp")
    monkeypatch.setattr(sys, "stdout", stream("utf-8"))
    assert str(model).startswith("Model: σ₁ × Δp\n")
    monkeypatch.setattr(sys, "stdout", stream("ascii"))
    title, *table = str(model).splitlines()
    assert (title, len(set(map(len, table)))) == ("Model: sigma1 x Deltap", 1)
    assert eval(repr(INPUTS[0]), vars(oc)) == INPUTS[0]


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("OA(18, 2¹3⁷, 2) · Mixed", "ascii", "OA(18, 2^1 3^7, 2) - Mixed"),
        ("2¹3²⁵ × n⁻³", "cp1252", "2¹3^25 × n^-3"),
        ("x² ≤ λ − ½", "cp437", "x² ≤ lambda - ½"),
        ("größe 40 µm…", "ascii", "grosse 40 mum..."),
        ("größe 高", "cp1252", "größe \\u9ad8"),
    ],
)
def test_what_a_stream_lacks_is_spelt_out(text, encoding, expected):
    assert oc.legible(text, stream(encoding)) == expected


@given(st.text(), st.sampled_from(NARROW))
def test_any_text_can_be_written_anywhere_and_is_unchanged_in_utf_8(text, encoding):
    target = stream(encoding)
    assert target.write(oc.legible(text, target)) >= len(text)
    assert oc.legible(text, stream("utf-8")) == text


@pytest.mark.parametrize("encoding", NARROW)
def test_every_command_speaks_on_a_narrow_stream(encoding, monkeypatch, tmp_path):
    (tmp_path / "inputs.csv").write_bytes(files.export_inputs(INPUTS))
    inputs = ["--inputs", str(tmp_path / "inputs.csv")]
    for status, arguments in [
        *((0, [*command, "--help"]) for command in [[], *([name] for name in COMMANDS)]),
        (0, ["recommend", "--budget", "50", *inputs]),
        (0, ["check", str(EXAMPLES / "array_l9_with_a_slip.csv")]),
        (0, ["analyze", str(EXAMPLES / "borehole_results.csv")]),
        (0, ["study", "--formula", "`σ₁` * Δp", "-n", "9", "--replicates", "2", *inputs]),
        (2, ["sample", "-n", "10000000", "-d", "30", "--array", "bose-9840769-3137x3138-2"]),
        (2, ["study", "--formula", "λ", *inputs]),
    ]:
        monkeypatch.setattr(sys, "stdout", stream(encoding))
        monkeypatch.setattr(sys, "stderr", stream(encoding))
        assert main(arguments) == status
        said = written(sys.stdout) + written(sys.stderr)
        assert said and "\\u" not in said and "\\x" not in said
