"""Everything that decides what the page shows."""

from dataclasses import dataclass, field
from typing import Any

import orthocube as oc
from orthocube_app.jobs.served import DESIGNS, FUNCTIONS
from orthocube_app.state.runs import Runs

MAX_RUNS, MAX_INPUTS, MAX_SHOWN = 10_000, 32, 10
MAX_GRID_SIDE, MAX_SLICES, MAX_COLUMNS, MAX_HELD = 1024, 8, 5, 12
"""Compare shows ``MAX_COLUMNS`` designs, and holds ``MAX_HELD`` with those that are set aside."""
MAX_SEED = 2**32 - 1

OWN = "own"
"""Stands for the visitor's own function, array or design, where a built-in one's name would be."""

FORMULA = "formula"
"""Stands for the typed formula, where a test function's name would be."""

TABS = {
    "projections": "Projections",
    "strata": "Strata",
    "cube": "Cube",
    "estimate": "Estimate",
    "variance": "Variance",
    "anova": "ANOVA",
    "compare": "Compare",
    "lessons": "Lessons",
    "study": "Your study",
}
COMPARING_TABS = ("projections", "estimate")
LABELS = {
    "method": "Method",
    "n": "Runs (n)",
    "d": "Inputs (d)",
    "function": "Function",
    "seed": "Seed",
    "slices": "Slices",
}
STAGES = ("array", "permuted", "latin", "step1", "step2", "step3", "points")
"""A method that has stages of its own numbers those before the last."""
OPTIONS = ("tent", "slices")
"""The settings that only some methods have, by their names in ``Method.options``."""
MEASURES = {"variance": "Variance", "rmse": "Error (RMSE)", "factor": "Reduction factor"}
PATHS = {"standard": "Step by step", "bridge": "Brownian bridge", "pca": "Principal components"}
CRITERIA = {name: criterion.label for name, criterion in oc.CRITERIA.items()}
REPLICATES = (100, 1000, 10_000)


@dataclass(frozen=True)
class Settings:
    """The defaults are the opening example. Inputs are numbered from 0.

    Attributes:
        array: the key of the array that the array methods use. With another method, its rivals use it.
        formula: the last one typed, in x1, x2, ...; it is kept while other functions are chosen.
        runs: those placed by hand. If there are any, they are "Your design".
        improve: the criterion that the design is optimised for, if any.
        shares: the mixer's percentages of order 1, 2 and 3.
        path: how the Asian option builds its price path.
        compare: the second method, in Projections and Estimate.
        shade: whether Projections shows the function under the runs.
        shown: the inputs in Projections; empty for ten that include the worst pair.
        pair: the inputs across and up in Strata and Estimate.
        trio: the inputs in Cube.
        grid: Strata's cells across and up; empty for the design's own.
        slice_by, slice_at: a third input to slice Strata by, and which of its strata.
        slab: the input that Cube is cut along, which is one of ``trio``, and its stratum; empty for no cut.
        stage: how far the stepper has built the design.
        curves: the methods in Variance, besides the chosen one.
        slopes: whether Variance draws reference slopes.
        effect: the pair whose interaction ANOVA draws; empty for the strongest.
        columns: the designs in Compare, besides the chosen one. Each is a method's name or the key of a
            kept design, with any criterion that improves it after a plus sign.
        focus: the pair that Compare draws; empty for the worst.
        lesson: the lesson and its step; empty for the contents.
    """

    tab: str = "projections"
    method: str = "oa-lhs"
    n: int = 49
    d: int = 4
    array: str = "bose-49-7x8-2"
    function: str = "sobol-g"
    seed: int = 1
    centered: bool = False
    shares: tuple[int, ...] = (60, 30, 10)
    compare: str = "lhs"
    shown: tuple[int, ...] = ()
    pair: tuple[int, ...] = (0, 1)
    slice_by: int | None = None
    slice_at: int = 0
    stage: str = "points"
    curves: tuple[str, ...] = ("random", "lhs", "oa", "oa-lhs")
    measure: str = "variance"
    replicates: int = 1000
    effect: tuple[int, ...] = ()
    lesson: str = ""
    formula: str = ""
    runs: Runs | None = None
    improve: str = ""
    shade: bool = False
    trio: tuple[int, ...] = (0, 1, 2)
    grid: tuple[int, ...] = ()
    slab: tuple[int, ...] = ()
    tent: bool = False
    slices: int = 4
    columns: tuple[str, ...] = ("random", "lhs", "oa-lhs", "sobol")
    focus: tuple[int, ...] = ()
    path: str = "standard"
    slopes: bool = False

    @property
    def function_options(self) -> dict[str, Any]:
        """The settings that the chosen test function takes, as keywords for ``get_model``."""
        options: dict[str, Any] = {"mixer": {"shares": self.shares}, "asian-option": {"path": self.path}}
        return dict(options.get(self.function, {}))

    @property
    def variant(self) -> tuple[object, ...]:
        """What changes a method's designs, besides their size and array."""
        return (self.centered, *(getattr(self, name) for name in OPTIONS))


@dataclass(frozen=True, eq=False)
class Own:
    """What the visitor has brought, or the server was started with. Links do not carry it."""

    model: oc.Model | None = None
    array: oc.OrthogonalArray | None = None
    design: oc.Design | None = field(default_factory=lambda: next(iter(DESIGNS.values()), None))
    array_names: tuple[str, ...] = ()
    design_names: tuple[str, ...] = ()
    design_title: str = "Your design"

    def function(self, name: str) -> oc.Model | None:
        """The model that the setting ``function`` names, unless it is a test function or the formula."""
        return self.model if name == OWN else FUNCTIONS.get(name)
