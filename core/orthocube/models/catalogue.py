"""The registry of test functions."""

import inspect
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, field
from types import MappingProxyType

from numpy.typing import ArrayLike

from orthocube._common import MAX_INPUTS, choose, listed, takes_rng, whole
from orthocube.errors import OrthocubeError
from orthocube.models import actuator, blowdown, classic, engineering, finance, genz, teaching
from orthocube.models.model import Model


@dataclass(frozen=True)
class CatalogueEntry:
    """A test function that ``get_model`` knows.

    Attributes
    ----------
    name : str
        The name that ``get_model`` takes.
    title : str
        The name that plots and menus show.
    group : str
        The heading that the function is listed under.
    min_d : int
        The fewest inputs that the function takes.
    """

    name: str
    title: str
    group: str
    _build: Callable[..., Model] = field(repr=False)
    min_d: int = 1

    @property
    def fixed_size(self) -> bool:
        """Whether inputs beyond ``min_d`` are inert."""
        return "d" not in inspect.signature(self._build).parameters


_ENTRIES = (
    CatalogueEntry("sobol-g", "Sobol' g", "Classic", classic.sobol_g),
    CatalogueEntry("ishigami", "Ishigami", "Classic", classic.ishigami, 3),
    CatalogueEntry("friedman", "Friedman", "Classic", classic.friedman, 5),
    CatalogueEntry("additive", "Purely additive", "Teaching", teaching.additive),
    CatalogueEntry("pairs", "Pure pairs", "Teaching", teaching.pairs, 2),
    CatalogueEntry("triples", "Pure triples", "Teaching", teaching.triples, 3),
    CatalogueEntry("mixer", "Mixer", "Teaching", teaching.mixer, 3),
    CatalogueEntry("failure", "Failure indicator", "Teaching", teaching.failure),
    CatalogueEntry("borehole", "Borehole", "Engineering", engineering.borehole, 8),
    CatalogueEntry("otl-circuit", "OTL circuit", "Engineering", engineering.otl_circuit, 6),
    CatalogueEntry("piston", "Piston", "Engineering", engineering.piston, 7),
    CatalogueEntry("wing-weight", "Wing weight", "Engineering", engineering.wing_weight, 10),
    CatalogueEntry("asian-option", "Asian option", "Finance", finance.asian_option, 16),
    CatalogueEntry("genz-oscillatory", "Genz oscillatory", "Genz", genz.oscillatory),
    CatalogueEntry("genz-product-peak", "Genz product peak", "Genz", genz.product_peak),
    CatalogueEntry("genz-corner-peak", "Genz corner peak", "Genz", genz.corner_peak),
    CatalogueEntry("genz-gaussian", "Genz Gaussian", "Genz", genz.gaussian),
    CatalogueEntry("genz-continuous", "Genz continuous", "Genz", genz.continuous),
    CatalogueEntry("genz-discontinuous", "Genz discontinuous", "Genz", genz.discontinuous),
    CatalogueEntry("pipe-blowdown", "Pipe blowdown (re-creation)", "Re-creations", blowdown.pipe_blowdown, 4),
    CatalogueEntry(
        "printer-actuator", "Printer actuator (re-creation)", "Re-creations", actuator.printer_actuator, 6
    ),
)

MODELS: Mapping[str, CatalogueEntry] = MappingProxyType({entry.name: entry for entry in _ENTRIES})

_DEFAULT_D = 4


@takes_rng
def get_model(
    name: str,
    *,
    d: int | None = None,
    a: ArrayLike | None = None,
    b: float | None = None,
    w: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    probability: float | None = None,
    path: str | None = None,
    time: float | None = None,
    curve: bool | None = None,
    output: str | None = None,
) -> Model:
    """Get a test function by name. ``MODELS`` lists them.

    Parameters
    ----------
    name : str
        Such as ``"ishigami"``, ``"borehole"``, ``"genz-gaussian"`` or ``"asian-option"``.
    d : int, optional
        The number of inputs. A function of any size has 4, or one for each entry of ``a``. A function of
        fixed size has its own number, and a larger d adds inert inputs.
    a : float or array_like, optional
        For ``"ishigami"``, the coefficient of sin² x₂; by default 7. For ``"sobol-g"`` and the Genz
        functions, one number for each input; by default, later inputs matter less.
    b : float, optional
        For ``"ishigami"``, the coefficient of x₃⁴ sin x₁; by default 0.1.
    w : float or array_like, optional
        For the Genz functions but the corner peak, where the feature lies, from 0 to 1. The default is 0.4,
        or 0.7 for the discontinuous one.
    shares : array_like, optional
        For ``"mixer"``, the proportions of the variance of order 1, 2 and 3; by default 0.6, 0.3 and 0.1.
    probability : float, optional
        For ``"failure"``, the chance of failure; by default 0.3.
    path : {"standard", "bridge", "pca"}, optional
        For ``"asian-option"``, whether the price path is built step by step (the default), by Brownian bridge
        or by principal components.
    time : float, optional
        For ``"pipe-blowdown"``, the time of the pressure, from 0 to 20 ms; by default 1.1.
    curve : bool, optional
        For ``"pipe-blowdown"``, True gives the pressure at all 201 times.
    output : str, optional
        For ``"printer-actuator"``: ``"impact-energy"`` (the default), ``"contact-time"``, ``"both"``,
        ``"energy-outside"``, ``"energy-error"``, ``"time-outside"`` or ``"time-error"``.

    Returns
    -------
    Model
        Its ``citation`` gives the function's source.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.get_model("ishigami", d=4).names
    ('x1', 'x2', 'x3', 'x4')
    >>> oc.get_model("asian-option", path="pca").d
    16
    """
    options = {key: x for key, x in locals().items() if x is not None and key not in ("name", "d")}
    entry = choose("The test function", name, MODELS)
    known = [option for option in inspect.signature(entry._build).parameters if option != "d"]
    if unknown := sorted(set(options) - set(known)):
        raise OrthocubeError(f"{name} has no option {listed(unknown)}; it takes {listed(['d', *known])}.")
    if d is None:
        d = entry.min_d if entry.fixed_size else len(a) if isinstance(a, Sized) else _DEFAULT_D
    d = whole(f"d for {name}", d, low=entry.min_d, high=MAX_INPUTS)
    model = entry._build(**options).with_inert_inputs(d) if entry.fixed_size else entry._build(d, **options)
    return model._with(name=entry.title)
