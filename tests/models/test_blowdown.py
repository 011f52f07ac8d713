import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import orthocube as oc

CURVE = oc.get_model("pipe-blowdown", curve=True)
TIMES = np.linspace(0, 20, 201)


def test_closed_form_solves_the_documented_equations():
    points = oc.sample("lhs", 8, 4, rng=1).points
    for (rate, drag, bubbles, roughness), curve in zip(CURVE.transform(points), CURVE(points), strict=True):
        k, c = rate * bubbles ** (1 / 3), 0.2 * (1 + 1 / drag) / (1 + 10 * roughness ** (1 / 3)) ** 0.5

        def rates(t, state, k=k, c=c):
            a, v, w = state
            return -4 * a, (1 - a) * (k * (1 - v) - c * v), -0.2 * c**2 * t * w

        a, v, w = solve_ivp(rates, (0, 20), [1, 0, 1], t_eval=TIMES, rtol=1e-10, atol=1e-12).y
        np.testing.assert_allclose(curve, 0.1 + 6.9 * a + 3.3 * v * w, rtol=1e-7)


def test_default_is_the_pressure_when_it_varies_most():
    points = oc.sample("sobol", 4096, 4, rng=1).points
    curves = CURVE(points)
    model = pickle.loads(pickle.dumps(oc.get_model("pipe-blowdown")))
    np.testing.assert_allclose(model(points), curves[:, curves.var(axis=0).argmax()])
    np.testing.assert_allclose(oc.get_model("pipe-blowdown", time=12)(points), curves[:, 120])
    assert model.name.endswith("(re-creation)")


@pytest.mark.parametrize("column", range(4))
def test_pressure_rises_with_every_input_at_every_time(column):
    points = oc.sample("lhs", 200, 4, rng=2).points * 0.9
    assert (CURVE(points + 0.1 * np.eye(4)[column]) > CURVE(points))[:, 1:].all()


@pytest.mark.parametrize(
    "options", [{"time": -1}, {"time": 21}, {"time": "soon"}, {"time": 1, "curve": True}, {"curve": "no"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(oc.OrthocubeError, match=next(iter(options))):
        oc.get_model("pipe-blowdown", **options)
