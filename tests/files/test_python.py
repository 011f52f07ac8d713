import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import orthocube as oc
from orthocube.files import load_model

INPUTS = "inputs = {'a': (0, 2), 'b': (1, 2)}\n"
POINTS = np.array([[0.1, 0.2], [0.7, 0.4]])
EXPECTED = 2 * POINTS[:, 0] / (1 + POINTS[:, 1])


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def write(source):
        (tmp_path / "beam.py").write_text(source)
        return f"{tmp_path / 'beam.py'}:f"

    return write


@pytest.mark.parametrize(
    ("source", "vectorized"),
    [
        (INPUTS + "def f(x): return x[:, 0] / x[:, 1]", True),
        (INPUTS + "def f(x): return x[..., 0] / x[..., 1]", True),
        (INPUTS + "def f(x): return x[0] / x[1]", False),
        (INPUTS + "def f(x): return (x ** [1, -1]).prod()", False),
        (INPUTS + "def f(b, a, scale=1): return scale * a / b", True),
        (INPUTS + "def f(p, q): return p / q", True),
        (INPUTS + "def f(a, b): return a / b if a > 0 else 0", False),
        (INPUTS + "import numpy\ndef f(a, b): return a / numpy.max(b)", False),
        (
            INPUTS.upper().replace("A", "a").replace("B", "b") + "VECTORIZED = False\nf = lambda a, b: a / b",
            False,
        ),
        (
            INPUTS + "import orthocube\nf = orthocube.Model(lambda x: x[0] / x[1], inputs, vectorized=False)",
            False,
        ),
    ],
)
def test_every_way_of_writing_a_function_gives_the_same_model(script, source, vectorized):
    model = pickle.loads(pickle.dumps(load_model(script(source))))
    np.testing.assert_allclose(model(POINTS), EXPECTED)
    assert (model.names, model.vectorized) == (("a", "b"), vectorized)


def test_given_inputs_win_and_an_assumption_is_stated(script):
    assert load_model(script(INPUTS + "f = lambda a, b: a + b"), [oc.Input("a"), oc.Input("b")])(
        [[0.5, 0.5]]
    ) == [1]
    assert "assumed uniform" in load_model(script("f = lambda a, b: a + b")).description


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def g(x): pass", "it has g"),
        ("def f(x): pass", "inputs of f are unknown"),
        ("\n\n1 / 0", "ZeroDivisionError at line 3"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        (INPUTS + "def f(x): return missing", "NameError at line 2"),
        (INPUTS + "def f(x): print(x)", "real numbers"),
        (INPUTS + "def f(a, c): return a", "takes a and c"),
    ],
)
def test_a_faulty_file_gets_one_clear_line(script, source, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        load_model(script(source))


def test_the_model_runs_in_a_process_that_lacks_the_file(script, tmp_path):
    source = "class Wide:\n    def ppf(self, u): return 2 * u\n"
    source += "inputs = {'a': Wide(), 'b': (1, 2)}\nf = lambda a, b: a / b"
    model = load_model(script(source))
    (tmp_path / "beam.py").unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        np.testing.assert_allclose(pool.submit(model, POINTS).result(), EXPECTED)
