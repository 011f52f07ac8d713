"""A re-creation of the printer actuator of Stein (1987), section 6.

Equations (11), Table 1 and the functions (12) are the paper's. The drive, the gap and the sheet's force
are ours; docs/simulators.md gives them. In flight and in contact the equations are linear, so each
phase has a closed form and only the time at which it ends is found by iteration.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from orthocube._common import Floats, choose
from orthocube.models.inputs import Input
from orthocube.models.model import Model

VOLTS = 48.0
GAP = 0.32758167e-3
"""Metres. It gives the mean inputs an impact energy of 13 kiloergs."""
PAPER_STIFFNESS = 154_572.13
"""Newtons a metre. It gives the mean inputs a contact time of 0.162 ms."""

_INPUTS = (
    Input("R", "normal", (61.3, 2)),  # ohms
    Input("L", "normal", (2.92, 0.2)),  # millihenrys
    Input("m", "normal", (0.403, 0.04)),  # grams
    Input("B", "normal", (9.67, 0.6)),  # kilogauss
    Input("K", "normal", (117.5, 12)),  # newtons a metre
    Input("l", "normal", (6.67, 0.3)),  # metres
)
_CHUNK = 4096
"""Runs solved at a time: the temporaries then stay in the processor's cache."""
_MOST_STEPS = 40
_LAST_STEP = 2e-4
"""Halley's method triples the correct digits, so a step this small relative to the time is the last."""


def _real_root(a: Floats, b: Floats, c: Floats) -> Floats:
    """The lowest real root of s³ + as² + bs + c."""
    shift = a / 3
    q = shift * shift - b / 3
    r = shift * (shift * shift - b / 2) + c / 2
    excess = r * r - q * q * q
    roots = np.empty_like(a)
    if (single := excess >= 0).any():
        w = np.cbrt(r + np.copysign(np.sqrt(np.abs(excess)), r))
        roots = -w - q / w
    if not single.all():
        size = np.sqrt(np.abs(q))
        roots = np.where(single, roots, -2 * size * np.cos(np.arccos(np.clip(r / (q * size), -1, 1)) / 3))
    return np.asarray(roots - shift)


class _Motion:
    """The solution of y‴ + ay″ + by′ + cy = 0 from a given y, y′ and y″.

    It is one exponential plus a pair that is underdamped or overdamped, by the sign of ``beat``.
    """

    def __init__(self, a: Floats, b: Floats, c: Floats, start: tuple[Floats, Floats, Floats]) -> None:
        y, speed, acceleration = start
        self.root = _real_root(a, b, c)
        self.decay = -0.5 * (a + self.root)
        self.product = b - 2 * self.decay * self.root
        beat = self.product - self.decay * self.decay
        self.swings = np.flatnonzero(beat > 0)
        self.frequency = np.sqrt(np.abs(beat) + 1e-6)
        apart = self.root - self.decay
        self.single = (acceleration - 2 * self.decay * speed + self.product * y) / (apart * apart + beat)
        self.even = y - self.single
        self.odd = (speed - self.root * self.single - self.decay * self.even) / self.frequency
        self.even_slope = self.decay * self.even + self.frequency * self.odd
        self.odd_slope = self.decay * self.odd - beat / self.frequency * self.even

    def at(self, time: Floats) -> tuple[Floats, Floats, Floats]:
        """y, y′ and y″."""
        angle = self.frequency * time
        if len(self.swings) == len(angle):
            even, odd = np.cos(angle), np.sin(angle)
        else:
            even, odd = np.cosh(angle), np.sinh(angle)
            even[self.swings], odd[self.swings] = np.cos(angle[self.swings]), np.sin(angle[self.swings])
        envelope = np.exp(self.decay * time)
        pair = envelope * (self.even * even + self.odd * odd)
        slope = envelope * (self.even_slope * even + self.odd_slope * odd)
        single = self.single * np.exp(self.root * time)
        rate = self.root * single
        return single + pair, rate + slope, self.root * rate + 2 * self.decay * slope - self.product * pair

    def reaches(self, level: Floats, guess: Floats) -> Floats:
        """The time near ``guess`` when y is ``level``, by Halley's method; NaN if none is found."""
        time = guess
        for _ in range(_MOST_STEPS):
            y, speed, acceleration = self.at(time)
            newton = (level - y) / speed
            step = newton / np.maximum(1 + 0.5 * newton * acceleration / speed, 0.5)
            time = time + np.clip(step, -0.3 * time, 0.3 * time)
            if not (moving := np.abs(step) > _LAST_STEP * time).any():
                break
        return np.where(moving, np.nan, time)


def _stroke(x: Floats, with_contact: bool) -> Floats:
    resistance, inductance, mass, flux, spring, length = x.T
    inverse_mass, coupling = 1e3 / mass, 0.1 * flux * length
    electrical = 1e3 * resistance / inductance
    damping = coupling * coupling * inverse_mass / resistance
    push = coupling * VOLTS / resistance

    def motion(stiffness: Floats, start: tuple[Floats, Floats, Floats]) -> _Motion:
        natural = stiffness * inverse_mass
        return _Motion(electrical, natural + electrical * damping, electrical * natural, start)

    rest, zero = push / spring, np.zeros(len(x))
    flight = motion(spring, (-rest, zero, zero))
    # A steady push, slowed by the back e.m.f. and delayed while the current rises.
    free = np.sqrt(2 * GAP / (push * inverse_mass))
    time = flight.reaches(GAP - rest, free * (1 + damping * free / 6) + 0.8 / electrical)
    _, speed, acceleration = flight.at(time)
    energy = 5e3 * speed * speed / inverse_mass
    if not with_contact:
        return np.asarray(energy)
    # With the drive off, the armature would come to rest this far short of the paper.
    short = GAP * spring / (spring + PAPER_STIFFNESS)
    contact = motion(spring + PAPER_STIFFNESS, (short, speed, acceleration))
    duration = contact.reaches(short, np.pi / contact.frequency)
    return np.column_stack([energy, 1e3 * duration])


def _solve(x: Floats, with_contact: bool = True) -> Floats:
    """(n, 2) impact energies in kiloergs and contact times in milliseconds, or the (n,) energies alone."""
    return np.concatenate([_stroke(x[i : i + _CHUNK], with_contact) for i in range(0, len(x), _CHUNK)])


def _outside(values: Floats, low: float, high: float) -> Floats:
    return np.where(np.isnan(values), np.nan, (values < low) | (values > high))


def _squared_error(values: Floats, target: float) -> Floats:
    return (values - target) ** 2


class Output(NamedTuple):
    """A function of the impact energy (column 0) or of the contact time (column 1)."""

    words: str
    column: int
    of: Callable[[Floats], Floats] = np.asarray


OUTPUTS: Mapping[str, Output] = {
    "impact-energy": Output("Impact energy (kiloergs)", 0),
    "contact-time": Output("Time on the paper (ms)", 1),
    "energy-outside": Output(
        "1 if the impact energy is outside 12 to 14 kiloergs, else 0,", 0, partial(_outside, low=12, high=14)
    ),
    "energy-error": Output(
        "Squared distance of the impact energy from 13 kiloergs", 0, partial(_squared_error, target=13)
    ),
    "time-outside": Output(
        "1 if the contact time is outside 0.155 to 0.17 ms, else 0,",
        1,
        partial(_outside, low=0.155, high=0.17),
    ),
    "time-error": Output(
        "Squared distance of the contact time from 0.162 ms", 1, partial(_squared_error, target=0.162)
    ),
}


def _one_output(x: Floats, output: Output) -> Floats:
    return output.of(_solve(x)[:, 1] if output.column else _solve(x, with_contact=False))


def printer_actuator(output: str = "impact-energy") -> Model:
    """One of ``OUTPUTS``; ``"both"`` is the pair of impact energy and contact time."""
    chosen = choose("output", output, {**OUTPUTS, "both": None})
    words = "Impact energy (kiloergs) and contact time (ms)" if chosen is None else chosen.words
    return Model(
        _solve if chosen is None else partial(_one_output, output=chosen),
        _INPUTS,
        description=f"{words} for a printer's hammer. A re-creation: the equations of motion and the six "
        "normal inputs are the paper's; the voltage, the gap and the force of the sheet are ours.",
        citation="After Stein (1987)",
    )
