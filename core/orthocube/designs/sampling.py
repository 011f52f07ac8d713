"""Drawing designs: one, or a batch of independent replicates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from orthocube._common import MAX_INPUTS, MAX_RUNS, MAX_VALUES, Floats, Seed, generator, takes_rng, whole
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.audit import audit
from orthocube.designs.design import Design
from orthocube.designs.method import Plan
from orthocube.designs.methods import Sampler, as_method
from orthocube.designs.plan import make_plan
from orthocube.errors import LimitError

if TYPE_CHECKING:
    from scipy.stats.qmc import QMCEngine


@takes_rng
def sample(
    method: Sampler,
    n: int | None = None,
    d: int | None = None,
    *,
    rng: Seed = None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Design:
    """Draw n runs of d inputs. Unless ``centered``, each run is uniform on the unit cube.

    Args:
        method: ``"random"``, ``"stratified"`` or ``"lhs"`` (McKay, Beckman and Conover 1979), ``"oa"``
            (Owen 1994), ``"oa-lhs"`` (Tang 1993), ``"sobol"``, ``"halton"``, ``"antithetic"``,
            ``"lattice"``, ``"sliced-lhs"`` (Qian 2012) or ``"soa-lhs"`` (He and Tang 2013). Or a sampler of
            your own: a function of ``(n, d, rng)``, or a subclass of ``scipy.stats.qmc.QMCEngine``.
        n, d: runs and inputs. With ``array`` they may be left out, and a smaller d takes its first columns.
        rng: a seed or a ``numpy.random.Generator``.
        array: the array for ``"oa"`` and ``"oa-lhs"``. By default, the one of n rows with the most levels.
        strength: the strength of that default array; 2 unless given.
        centered: put each run at the centre of its cell. A method with no cells ignores it.
        per_cell: runs in each cell of a ``"stratified"`` grid; 1 unless given.
        slices: how many Latin hypercubes a ``"sliced-lhs"`` is made of; 4 unless given.
        tent, z: whether a ``"lattice"`` is folded by the tent, and a generating vector in place of ours.

    Raises:
        OrthocubeError: if the method cannot have this size. The message names the nearest that it can.
    """
    plan = make_plan(method, n, d, array, strength, centered, per_cell, slices, tent, z)
    points = draw(plan, 1, generator(rng))[0]
    if not plan.method.is_predictable:  # Its guarantees are whatever counting finds.
        return replace(audit(points).design, method=plan.method.name, notes=())
    name, is_latin = plan.method.name, plan.method.is_latin
    design = Design(
        points, method=name, options=plan.options, array=plan.array, is_latin=is_latin, centered=plan.centered
    )
    warning = plan.method.size_warning(plan.n, plan.d)
    return replace(design, notes=(warning,)) if warning else design


@takes_rng
def replicate(
    method: Sampler,
    n: int | None = None,
    d: int | None = None,
    *,
    replicates: int,
    rng: Seed = None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> Floats:
    """Draw independent designs in one batch, of shape (replicates, n, d). Arguments are as in ``sample``."""
    plan = make_plan(method, n, d, array, strength, centered, per_cell, slices, tent, z)
    return draw(plan, whole("replicates", replicates, high=MAX_RUNS), generator(rng))


def draw(plan: Plan, replicates: int, rng: np.random.Generator) -> Floats:
    """(replicates, n, d) points. Each input is contiguous in memory, which suits vectorised functions."""
    n, d = plan.n, plan.d
    if replicates * n * d > MAX_VALUES:
        raise LimitError(
            f"{replicates:,} × {n:,} runs of {d} inputs is past the limit of {MAX_VALUES:,} values in one "
            "call; draw fewer at a time, or use estimate(), which works in chunks."
        )
    points = np.empty((d, replicates, n))
    plan.method._fill(plan, rng, points)
    return points.transpose(1, 2, 0)


@takes_rng
def engine(
    method: Sampler,
    d: int,
    *,
    rng: Seed = None,
    array: OrthogonalArray | None = None,
    strength: int | None = None,
    centered: bool = False,
    per_cell: int = 1,
    slices: int = 4,
    tent: bool = False,
    z: Sequence[int] | None = None,
) -> "QMCEngine":
    """The method as a ``scipy.stats.qmc.QMCEngine``, for ``qmc_quad`` and whatever else takes one.

    Each call of its ``random(n)`` draws an independent design. Options are as in ``sample``.
    """
    from orthocube.designs.engine import Engine  # SciPy's statistics take half a second to load.

    options = array, strength, centered, per_cell, slices, tent, z
    return Engine(whole("d", d, high=MAX_INPUTS), as_method(method), options, rng=generator(rng))
