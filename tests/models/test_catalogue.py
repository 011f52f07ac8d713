"""The contract that every registered test function keeps, and the published figures."""

import pickle

import numpy as np
import pytest
from scipy import stats

import orthocube as oc

PUBLISHED = {
    "ishigami": (3.5, 13.844588, [0.313905, 0.442411, 0]),
    "friedman": (14.413297, 23.826464, [0.19731, 0.19731, 0.093267, 0.349751, 0.087438]),
    "borehole": (77.651317, 2078.9285, [0.828921, 0, 0, 0.041385, 0, 0.041385, 0.039342, 0.009522]),
    "otl-circuit": (5.434054, 1.3069094, [0.49566, 0.40721, 0.07084, 0.01864, 0, 0.00001]),
    "piston": (0.46249624, 0.019460402, [0.039106, 0.557127, 0.321063, 0.020608, 0.001237, 0, 0.00003]),
    "wing-weight": (
        268.075237,
        2311.92627,
        [0.124474, 0, 0.220242, 0.00049, 0.000088, 0.00181, 0.14098, 0.41161, 0.084968, 0.003339],
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_means_variances_and_indices(name):
    mean, variance, first_order = PUBLISHED[name]
    parts = oc.anova(oc.get_model(name))
    assert parts.mean == pytest.approx(mean, rel=1e-4)
    assert parts.variance == pytest.approx(variance, rel=1e-3)
    assert parts.first_order == pytest.approx(first_order, abs=1e-3)


@pytest.mark.parametrize("name", oc.MODELS)
def test_a_function_is_described_finite_and_travels(name):
    model = oc.get_model(name)
    points = np.random.default_rng(1).random((50, model.d))
    outputs = model(points)
    assert outputs.shape == (50,) and np.isfinite(outputs).all() and np.ptp(outputs) > 0
    assert np.array_equal(pickle.loads(pickle.dumps(model))(points), outputs)
    assert model(points[:1]) == pytest.approx(outputs[:1], rel=1e-12)
    assert model.name == oc.MODELS[name].title and model.description in repr(model) and model.description


@pytest.mark.parametrize("name", [name for name, entry in oc.MODELS.items() if entry.fixed_size])
def test_inputs_beyond_a_fixed_size_are_inert(name):
    d = oc.MODELS[name].min_d
    points = np.random.default_rng(1).random((20, d + 3))
    assert np.array_equal(oc.get_model(name, d=d + 3)(points), oc.get_model(name)(points[:, :d]))


@pytest.mark.parametrize("name", [name for name in oc.MODELS if oc.get_model(name)._terms is not None])
@pytest.mark.parametrize("d", [1, 6, 32, 120])
def test_the_product_form_is_the_function(name, d):
    model = oc.get_model(name, d=max(d, oc.MODELS[name].min_d))
    points = np.random.default_rng(d).random((200, model.d))
    points[:2] = [[0], [1]]
    outputs = model(points)
    assert model._terms(points) == pytest.approx(outputs, rel=1e-9, abs=1e-12 * np.abs(outputs).max())


@pytest.mark.parametrize("a", [[0], [0, 1, 4.5, 9], np.linspace(0, 50, 40)])
def test_sobol_g_has_its_closed_form(a):
    each = 1 / (3 * (1 + np.array(a)) ** 2)
    variance, parts = np.prod(1 + each) - 1, oc.anova(oc.get_model("sobol-g", a=a))
    assert (parts.mean, parts.variance) == pytest.approx((1, variance), rel=1e-12)
    assert parts.first_order == pytest.approx(each / variance)
    assert parts.total == pytest.approx(each / (1 + each) * (1 + variance) / variance)


@pytest.mark.parametrize("d", [3, 32])
def test_teaching_functions_show_what_they_say(d):
    for name, options, shares in (
        ("additive", {}, [1, 0, 0]),
        ("pairs", {}, [0, 1, 0]),
        ("triples", {}, [0, 0, 1]),
        ("mixer", {"shares": [5, 3, 2]}, [0.5, 0.3, 0.2]),
    ):
        assert oc.anova(oc.get_model(name, d=d, **options)).by_order[:3] == pytest.approx(shares, abs=1e-12)
    failure = oc.anova(oc.get_model("failure", d=d, probability=0.1))
    assert (failure.mean, failure.variance) == pytest.approx((0.1, 0.09))


def test_genz_functions_follow_their_definitions():
    a, w, x = (
        np.array([1.5, 0.7, 2]),
        np.array([0.6, 0.8, 0.1]),
        stats.uniform.rvs(size=(40, 3), random_state=1),
    )
    for name, options, expected in (
        ("oscillatory", {"w": 0.3}, np.cos(0.6 * np.pi + x @ a)),
        ("product-peak", {"w": w}, 1 / np.prod(a**-2 + (x - w) ** 2, axis=1)),
        ("corner-peak", {}, (1 + x @ a) ** -4),
        ("gaussian", {"w": w}, np.exp(-((x - w) ** 2) @ a**2)),
        ("continuous", {"w": w}, np.exp(-np.abs(x - w) @ a)),
        ("discontinuous", {"w": w}, np.exp(x @ a) * (x[:, :2] <= w[:2]).all(axis=1)),
    ):
        assert oc.get_model(f"genz-{name}", a=a, **options)(x) == pytest.approx(expected)
