"""The registry of sampling methods."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from orthocube._common import choose
from orthocube.designs.design import Design
from orthocube.designs.method import Method
from orthocube.designs.samplers import antithetic, classic, halton, lattice, sliced, sobol, strong
from orthocube.designs.samplers.own import own_method
from orthocube.notes import Note

Sampler: TypeAlias = str | Method | Callable[..., Any]
"""A method or its name, a function of (n, d, rng), or a subclass of SciPy's ``QMCEngine``."""

_ALL = (
    classic.RANDOM,
    antithetic.ANTITHETIC,
    classic.STRATIFIED,
    classic.LHS,
    sliced.SLICED,
    classic.OA,
    classic.OA_LHS,
    strong.STRONG,
    sobol.SOBOL,
    halton.HALTON,
    lattice.LATTICE,
)
METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _ALL})


def as_method(sampler: Sampler) -> Method:
    """Look up a method by name, or describe a sampler of your own as one.

    Parameters
    ----------
    sampler : str, Method or callable
        A method or its name, a function of ``(n, d, rng)``, or a subclass of ``scipy.stats.qmc.QMCEngine``.

    Returns
    -------
    Method
        A built-in method, or one that stands for your sampler and has its ``__name__``.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.as_method("lhs").title
    'Latin hypercube'
    """
    if isinstance(sampler, Method):
        return sampler
    if callable(sampler) or hasattr(sampler, "random"):
        return own_method(sampler, taken=(*METHODS, "given", "own"))
    return choose("method", sampler, METHODS)


def structured_by(design: Design) -> Method | None:
    """The method whose ``structure`` the design still has, if any."""
    method = METHODS.get(design.method)
    is_lost = any(note.code == "balance-lost" for note in design.notes)
    return method if method and method.structure and not is_lost else None


def structure_lost(design: Design) -> list[Note]:
    """The note for a change that keeps only the design's strata and array."""
    method = structured_by(design)
    return [Note("balance-lost", f"{method.structure} is lost.")] if method else []
