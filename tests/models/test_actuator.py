import itertools
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import orthocube as oc
from orthocube.models.actuator import GAP, OUTPUTS, PAPER_STIFFNESS, VOLTS

BOTH = oc.get_model("printer-actuator", output="both")
CORNERS = np.array(list(itertools.product([0.0, 1.0], repeat=6)))


def integrate(run):
    """Stein's (11) as it stands, in SI units, by a general-purpose integrator."""
    r, inductance, m, b, k, length = run * [1, 1e-3, 1e-3, 0.1, 1, 1]

    def phase(start, volts, stiffness, direction):
        def rates(_, state):
            x, v, i = state
            force = b * length * i - k * x - stiffness * (x - GAP)
            return v, force / m, (volts - i * r - b * length * v) / inductance

        def at_sheet(_, state):
            return state[0] - GAP

        at_sheet.terminal, at_sheet.direction = True, direction
        path = solve_ivp(rates, (0, 0.01), start, "DOP853", events=at_sheet, rtol=1e-11, atol=1e-14)
        return path.t_events[0][0], path.y_events[0][0]

    _, impact = phase([0, 0, 0], VOLTS, 0, 1)
    duration, _ = phase(impact, 0, PAPER_STIFFNESS, -1)
    return 0.5 * m * impact[1] ** 2 * 1e4, duration * 1e3


@pytest.mark.parametrize("points", [oc.sample("lhs", 30, 6, rng=1).points, CORNERS], ids=["usual", "corners"])
def test_closed_form_agrees_with_numerical_integration(points):
    expected = [integrate(run) for run in BOTH.transform(points)]
    np.testing.assert_allclose(BOTH(points), expected, rtol=1e-8)
    np.testing.assert_allclose([BOTH(point[None])[0] for point in points], expected, rtol=1e-8)


def test_mean_inputs_give_the_nominal_values():
    np.testing.assert_allclose(integrate(np.array([61.3, 2.92, 0.403, 9.67, 117.5, 6.67])), [13, 0.162], 1e-7)
    np.testing.assert_allclose(BOTH(np.full((1, 6), 0.5)), [[13, 0.162]], 1e-7)


def test_outputs_are_the_functions_of_equation_12():
    points = oc.sample("lhs", 5000, 6, rng=2).points
    energy, time = BOTH(points).T
    expected = {
        "impact-energy": energy,
        "contact-time": time,
        "energy-outside": 1 - ((energy >= 12) & (energy <= 14)),
        "energy-error": (energy - 13) ** 2,
        "time-outside": 1 - ((time >= 0.155) & (time <= 0.17)),
        "time-error": (time - 0.162) ** 2,
    }
    assert set(expected) == set(OUTPUTS)
    for name, values in expected.items():
        model = pickle.loads(pickle.dumps(oc.get_model("printer-actuator", output=name)))
        np.testing.assert_allclose(model(points), values)
    np.testing.assert_allclose(oc.get_model("printer-actuator")(points), energy)


def test_an_actuator_that_never_reaches_the_sheet_is_a_failed_run():
    runs = np.array([[61.3, 2.92, 0.403, 9.67, stiffness, 6.67] for stiffness in (117.5, 1e6)])
    for name in OUTPUTS:
        outputs = oc.get_model("printer-actuator", output=name).function(runs)
        assert np.isnan(outputs).tolist() == [False, True]


def test_it_is_labelled_and_refuses_unknown_outputs():
    assert BOTH.name.endswith("(re-creation)")
    assert "are ours" in BOTH.description
    with pytest.raises(oc.OrthocubeError, match="Did you mean 'contact-time'"):
        oc.get_model("printer-actuator", output="contact time")
