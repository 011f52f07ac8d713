import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.stats import qmc

import orthocube as oc
from orthocube.files import load_model, load_sampler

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


def test_a_sampler_draws_as_in_the_library_in_a_process_that_lacks_the_file(script, tmp_path):
    sources = {
        "from scipy.stats.qmc import Halton as f": qmc.Halton,
        "f = lambda n, d, rng: rng.random((n, d)) ** 2": lambda n, d, rng: rng.random((n, d)) ** 2,
    }
    methods = [load_sampler(script(source)) for source in sources]
    (tmp_path / "beam.py").unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for method, sampler in zip(methods, sources.values(), strict=True):
            design = pool.submit(oc.sample, method, 5, 2, rng=1).result()
            np.testing.assert_array_equal(design.points, oc.sample(sampler, 5, 2, rng=1).points)
            assert (method.name, method.is_predictable) == ("f", False)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def g(n, d, rng): pass", "no function or engine class called 'f'; it has g"),
        ("from scipy.stats import qmc\nf = qmc.Halton(2)", "no function or engine class"),
        ("\n\n1 / 0", "ZeroDivisionError at line 3"),
        ("def f(n, d, rng):\n    return typo", r"\.py raised NameError at line 2: name 'typo'"),
        ("def f(n, d, rng): raise SystemExit(3)", "f refused n=5"),
        ("def f(n, d, rng): return rng.random((d, n))", "must return shape"),
    ],
)
def test_a_faulty_sampler_gets_one_clear_line(script, source, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        oc.sample(load_sampler(script(source)), 5, 2)
