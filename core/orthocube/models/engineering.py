"""Small physical models that serve as stand-ins for slow simulators."""

import numpy as np

from orthocube._common import Floats
from orthocube.models.model import Model


def _borehole(x: Floats) -> Floats:
    rw, r, tu, hu, tl, hl, length, kw = x.T
    log_ratio = np.log(r / rw)
    resistance = log_ratio * (1 + 2 * length * tu / (log_ratio * rw**2 * kw) + tu / tl)
    return np.asarray(2 * np.pi * tu * (hu - hl) / resistance)


def borehole() -> Model:
    """Water flow through a borehole, in m³ a year."""
    inputs = {
        "rw": (0.05, 0.15),
        "r": (100, 50_000),
        "Tu": (63_070, 115_600),
        "Hu": (990, 1110),
        "Tl": (63.1, 116),
        "Hl": (700, 820),
        "L": (1120, 1680),
        "Kw": (9855, 12_045),
    }
    description = "Water flow (m³ a year) through a borehole between two aquifers. Its radius rw dominates."
    return Model(_borehole, inputs, description=description, citation="Harper and Gupta (1983)")


def _otl_circuit(x: Floats) -> Floats:
    rb1, rb2, rf, rc1, rc2, beta = x.T
    gain = beta * (rc2 + 9)
    base = 12 * rb2 / (rb1 + rb2)
    return np.asarray(((base + 0.74) * gain + 11.35 * rf + 0.74 * rf * gain / rc1) / (gain + rf))


def otl_circuit() -> Model:
    """Midpoint voltage of an output-transformerless push-pull circuit."""
    inputs = {
        "Rb1": (50, 150),
        "Rb2": (25, 70),
        "Rf": (0.5, 3),
        "Rc1": (1.2, 2.5),
        "Rc2": (0.25, 1.2),
        "beta": (50, 300),
    }
    description = "Midpoint voltage of a push-pull amplifier, from five resistances and a current gain."
    return Model(_otl_circuit, inputs, description=description, citation="Ben-Ari and Steinberg (2007)")


def _piston(x: Floats) -> Floats:
    mass, area, v0, spring, p0, ambient, t0 = x.T
    gas = p0 * v0 * ambient / t0
    force = p0 * area + 19.62 * mass - spring * v0 / area
    volume = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * gas) - force)
    return np.asarray(2 * np.pi * np.sqrt(mass / (spring + area**2 * gas / volume**2)))


def piston() -> Model:
    """Cycle time of a piston, in seconds."""
    inputs = {
        "M": (30, 60),
        "S": (0.005, 0.02),
        "V0": (0.002, 0.01),
        "k": (1000, 5000),
        "P0": (90_000, 110_000),
        "Ta": (290, 296),
        "T0": (340, 360),
    }
    description = "The time (s) that a piston takes for one cycle in a gas-filled cylinder."
    return Model(_piston, inputs, description=description, citation="Kenett and Zacks (1998)")


def _wing_weight(x: Floats) -> Floats:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = x.T
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    duty = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return np.asarray(0.036 * area**0.758 * shape * duty + area * paint)


def wing_weight() -> Model:
    """Weight of a light aircraft's wing, in pounds."""
    inputs = {
        "Sw": (150, 200),
        "Wfw": (220, 300),
        "A": (6, 10),
        "sweep": (-10, 10),
        "q": (16, 45),
        "taper": (0.5, 1),
        "tc": (0.08, 0.18),
        "Nz": (2.5, 6),
        "Wdg": (1700, 2500),
        "Wp": (0.025, 0.08),
    }
    description = "The weight (lb) of a light aircraft's wing. Nearly additive in its ten inputs."
    return Model(
        _wing_weight, inputs, description=description, citation="Forrester, Sóbester and Keane (2008)"
    )
