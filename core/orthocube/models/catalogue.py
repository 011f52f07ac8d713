"""The registry of test functions."""

import inspect
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from orthocube._common import MAX_INPUTS, choose, listed, whole
from orthocube.errors import OrthocubeError
from orthocube.models import actuator, blowdown, classic, engineering, finance, genz, teaching
from orthocube.models.model import Model


@dataclass(frozen=True)
class CatalogueEntry:
    """A test function that ``get_model`` knows.

    Attributes:
        name: what ``get_model`` calls it.
        title: what people call it.
        group: the family that it is listed under.
        min_d: the fewest inputs it takes.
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


def get_model(name: str, *, d: int | None = None, **options: Any) -> Model:
    """A test function by name; ``MODELS`` lists them.

    A function of any size has 4 inputs unless ``d`` or a per-input option says otherwise. For a function
    of fixed size, a larger ``d`` adds inert inputs.
    """
    entry = choose("The test function", name, MODELS)
    known = [option for option in inspect.signature(entry._build).parameters if option != "d"]
    if unknown := sorted(set(options) - set(known)):
        raise OrthocubeError(f"{name} has no option {listed(unknown)}; it takes {listed(['d', *known])}.")
    if d is None:
        per_input = options.get("a")
        flexible = len(per_input) if isinstance(per_input, Sized) else _DEFAULT_D
        d = entry.min_d if entry.fixed_size else flexible
    d = whole(f"d for {name}", d, low=entry.min_d, high=MAX_INPUTS)
    model = entry._build(**options).with_inert_inputs(d) if entry.fixed_size else entry._build(d, **options)
    return model._with(name=entry.title)
