"""The arrays of section 3, and the closed forms of their variance."""

from collections.abc import Callable

from orthocube._common import MAX_INPUTS, MAX_RUNS, MAX_VALUES, choose, whole
from orthocube.arrays.array import OrthogonalArray
from orthocube.arrays.constructions import bose, owen
from orthocube.arrays.plan import Plan
from orthocube.errors import OrthocubeError

_MAX_LEVELS = 3_162  # so that q² is within the limit on runs

_CLOSED_FORMS: dict[str, tuple[int, Callable[[int, int, int], float]]] = {
    "3.2": (1, lambda k, q, index: q - 1),
    "3.3": (1, lambda k, q, index: index * q - 1 - q * k * (index - 1)),
    "3.4": (2, lambda k, q, index: (q - 1) * (q + 1 - q * k)),
    "3.6": (2, lambda k, q, index: q * q * (k - 1) * (k - 4) / 2 + q * k - 1),
}
"""Each equation's strength, and the c for which an effect of order k has weight 1 + c / (1 − q)^k."""


def closed_form_weight(equation: str, order: int, q: int, *, index: int = 2) -> float:
    """Compute the weight of an effect in the variance of the mean, by a closed form of section 3.

    Parameters
    ----------
    equation : str
        ``"3.2"`` for OA(q, d, q, 1); ``"3.3"`` for OA(λq, d, q, 1); ``"3.4"`` for OA(q², d, q, 2), of which
        (3.5) is order 3; ``"3.6"`` for OA(2q², d, q, 2). None may have the coincidence defect.
    order : int
        The number of inputs in the effect.
    q : int
        The number of levels.
    index : int, default 2
        The λ of (3.3).

    Returns
    -------
    float
        The weight, as in ``ArrayVariance.weights``.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> from orthocube.papers import owen
    >>> owen.closed_form_weight("3.2", order=2, q=5)
    1.25
    """
    strength, excess = choose("equation", equation, _CLOSED_FORMS)
    order, q = whole("order", order, high=MAX_INPUTS), whole("q", q, 2, MAX_RUNS)
    index = whole("index", index, high=MAX_RUNS)
    return 0.0 if order <= strength else 1 + excess(order, q, index) * (1 / (1 - q)) ** order


def diagonal_array(q: int, d: int) -> OrthogonalArray:
    """Build the diagonal array of Example 2.

    Parameters
    ----------
    q : int
        The number of levels.
    d : int
        The number of columns, at most q.

    Returns
    -------
    OrthogonalArray
        OA(2q, d, q, 1), in which no two rows agree twice.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> from orthocube.papers import owen
    >>> owen.diagonal_array(5, 3).label
    'OA(10, 3, 5, 1)'
    """
    return _first(owen.diagonal(whole("q", q, 2, _MAX_LEVELS)), d)


def subarray(q: int, d: int, *, index: int = 2) -> OrthogonalArray:
    """Build the second array of Example 2, which is cut from Bose's array.

    Parameters
    ----------
    q : int
        The number of levels.
    d : int
        The number of columns: up to q if q is a prime power, and otherwise up to 2.
    index : int, default 2
        The index λ, at most q.

    Returns
    -------
    OrthogonalArray
        OA(λq, d, q, 1), in which no two rows agree twice.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> from orthocube.papers import owen
    >>> owen.subarray(5, 3, index=3).label
    'OA(15, 3, 5, 1)'
    """
    q = whole("q", q, 2, _MAX_LEVELS)
    return _first(owen.subarray(q, whole("index", index, high=q)), d)


def joined_array(q: int, orthogonal: int, latin: int) -> OrthogonalArray:
    """Build the array of Example 5, which joins columns of strength 2 to Latin ones.

    The Latin columns are identical in the table; permuting their symbols makes them independent.

    Parameters
    ----------
    q : int
        The number of levels.
    orthogonal : int
        The number of strength-2 columns, which have q levels and come first.
    latin : int
        The number of Latin columns, which have q² levels.

    Returns
    -------
    OrthogonalArray
        It has q² runs.

    References
    ----------
    Owen, A. B. (1994). Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal
    arrays. Annals of Statistics 22, 930–945.

    Examples
    --------
    >>> from orthocube.papers import owen
    >>> owen.joined_array(3, 2, 1).levels
    (3, 3, 9)
    """
    q, orthogonal = whole("q", q, 2, _MAX_LEVELS), whole("orthogonal", orthogonal)
    _check_width(q, bose.width(q), orthogonal)
    plan = owen.joined(q, orthogonal, whole("latin", latin, high=MAX_INPUTS))
    return _first(plan, plan.width)


def _first(plan: Plan, d: int) -> OrthogonalArray:
    d = whole("d", d, high=min(MAX_INPUTS, MAX_VALUES // plan.n))
    _check_width(plan.groups[0][0], plan.width, d)
    return plan.build(d)


def _check_width(q: int, width: int, wanted: int) -> None:
    if wanted > width:
        advice = "use fewer, or a larger prime power"
        raise OrthocubeError(f"At q={q} this construction has {width} columns, not {wanted}; {advice}.")
