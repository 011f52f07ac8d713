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

    Parameters
    ----------
    method : str, Method or callable
        ``"random"``, ``"stratified"`` or ``"lhs"`` (McKay, Beckman and Conover 1979), ``"oa"`` (Owen 1994),
        ``"oa-lhs"`` (Tang 1993), ``"sobol"``, ``"halton"``, ``"antithetic"``, ``"lattice"``, ``"sliced-lhs"``
        (Qian 2012) or ``"soa-lhs"`` (He and Tang 2013). Or a sampler of your own: a function of ``(n, d,
        rng)``, or a subclass of ``scipy.stats.qmc.QMCEngine``.
    n : int, optional
        The number of runs. With ``array`` it may be left out.
    d : int, optional
        The number of inputs. With ``array`` it may be left out, and a smaller d takes the first columns.
    rng : int or numpy.random.Generator, optional
        A seed or a ``numpy.random.Generator``.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    Design
        The (n, d) points, with the guarantees that they carry.

    Raises
    ------
    OrthocubeError
        If the method cannot have this size. The message names the nearest that it can.

    References
    ----------
    McKay, M. D., Beckman, R. J. and Conover, W. J. (1979). A comparison of three methods for selecting values
    of input variables in the analysis of output from a computer code. Technometrics 21, 239–245.

    Tang, B. (1993). Orthogonal array-based Latin hypercubes. Journal of the American Statistical Association
    88, 1392–1397.

    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Qian, P. Z. G. (2012). Sliced Latin hypercube designs. Journal of the American Statistical Association
    107, 393–399.

    He, Y. and Tang, B. (2013). Strong orthogonal arrays and associated Latin hypercubes for computer
    experiments. Biometrika 100, 254–260.

    Examples
    --------
    >>> import orthocube as oc
    >>> design = oc.sample("oa-lhs", n=49, d=4, rng=1)
    >>> design.shape, design.is_latin, design.strength
    ((49, 4), True, 2)
    >>> sorted(oc.sample("lhs", 4, 1, centered=True, rng=1)[:, 0].tolist())
    [0.125, 0.375, 0.625, 0.875]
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
    """Draw many independent designs in one batch, which is much faster than a loop over `sample`.

    Parameters
    ----------
    method : str, Method or callable
        A method's name or a sampler of your own, as in ``sample``.
    n : int, optional
        The number of runs. With ``array`` it may be left out.
    d : int, optional
        The number of inputs. With ``array`` it may be left out, and a smaller d takes the first columns.
    replicates : int
        The number of independent designs.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    ndarray
        (replicates, n, d) points in the unit cube.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.replicate("lhs", n=10, d=3, replicates=500, rng=1).shape
    (500, 10, 3)
    """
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
    """Wrap a method as one of SciPy's engines, for ``qmc_quad`` and whatever else takes one.

    Parameters
    ----------
    method : str, Method or callable
        A method's name or a sampler of your own, as in ``sample``.
    d : int
        The number of inputs.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.
    array : OrthogonalArray, optional
        The array of ``"oa"`` or ``"oa-lhs"``. By default, the one of n rows with the most levels.
    strength : int, optional
        The strength of that default array: 2 unless given, or 1 if d is 1.
    centered : bool, default False
        Put each run at the centre of its cell. A method with no cells ignores this.
    per_cell : int, default 1
        The runs in each cell of a ``"stratified"`` grid.
    slices : int, default 4
        The number of Latin hypercubes that make up a ``"sliced-lhs"``.
    tent : bool, default False
        Fold a ``"lattice"`` by the tent, 1 − |2x − 1|.
    z : sequence of int, optional
        The generating vector of a ``"lattice"``. By default it is built component by component.

    Returns
    -------
    scipy.stats.qmc.QMCEngine
        Each call of its ``random(n)`` draws an independent design.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.engine("oa-lhs", d=3, rng=1).random(9).shape
    (9, 3)
    """
    from orthocube.designs.engine import Engine  # SciPy's statistics take half a second to load.

    options = array, strength, centered, per_cell, slices, tent, z
    return Engine(whole("d", d, high=MAX_INPUTS), as_method(method), options, rng=generator(rng))
