"""A re-creation of the pipe blowdown of McKay, Beckman and Conover (1979), section 2.2.

The paper names the four inputs and the output. The equations and every constant are ours;
docs/simulators.md gives them. Times are in milliseconds and pressures in megapascals.
"""

from functools import partial

import numpy as np

from orthocube._common import Floats, read_only
from orthocube.errors import OrthocubeError
from orthocube.models.building import numbers_option
from orthocube.models.model import Model

TIMES = read_only(np.arange(201) / 10)
MOST_VARIABLE_TIME = 1.1

_START, _SATURATION, _OUTSIDE = 7.0, 3.4, 0.1
_RELEASE_TIME = 0.25
_INPUTS = {
    "phase change": (0.2, 2.0),
    "drag": (1.0, 4.0),
    "bubbles": (0.2, 5.0),
    "roughness": (0.001, 0.02),
}


def _pressure(x: Floats, time: float | Floats) -> Floats:
    """The three states' equations solved in closed form: (n,) at one time, or (n, T)."""
    phase_change, drag, bubbles, roughness = x.T[..., None] if np.ndim(time) else x.T
    flashing = phase_change * np.cbrt(bubbles)
    venting = 0.2 * (1 + 1 / drag) / np.sqrt(1 + 10 * np.cbrt(roughness))
    liquid = np.exp(-time / _RELEASE_TIME)
    exposure = time - _RELEASE_TIME * (1 - liquid)
    rate = flashing + venting
    vapour = flashing / rate * (1 - np.exp(rate * -exposure))
    remaining = np.exp(venting * venting * (-0.1 * time**2))
    return np.asarray(_OUTSIDE + (_START - _OUTSIDE) * liquid + (_SATURATION - _OUTSIDE) * vapour * remaining)


def pipe_blowdown(time: float | None = None, curve: bool = False) -> Model:
    """Pressure at ``time``, by default when it varies most; with ``curve``, at all 201 times."""
    if not isinstance(curve, bool | np.bool_):
        raise OrthocubeError(f"curve must be True or False; got {curve!r}.")
    if curve and time is not None:
        raise OrthocubeError("curve=True gives every time; leave out either time or curve.")
    time = MOST_VARIABLE_TIME if time is None else time
    at = float(numbers_option("time", time, 1, high=float(TIMES[-1]))[0])
    when = "every 0.1 ms for 20 ms" if curve else f"{at:g} ms"
    return Model(
        partial(_pressure, time=TIMES if curve else at),
        _INPUTS,
        description=f"Pressure (MPa) in a pipe of hot water, {when} after it bursts. A re-creation: the four "
        "uniform inputs and the output are the paper's; the equations and ranges are ours.",
        citation="After McKay, Beckman and Conover (1979)",
    )
