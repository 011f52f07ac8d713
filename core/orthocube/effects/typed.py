"""A typed formula as an exact sum of products, where quadrature can vouch for one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orthocube._common import Floats
from orthocube.effects.panels import landmarks, panel_edges
from orthocube.models.distributions import inside
from orthocube.models.formula import Formula, apply, run_steps
from orthocube.models.marginals import Marginal
from orthocube.models.model import Model
from orthocube.models.operations import BRANCHES
from orthocube.models.products import Basis, ProductSum, term_values
from orthocube.models.separation import Product, Sum, separate
from orthocube.surrogates.quadrature import quadrature

_TYPICAL = np.linspace(0.03, 0.97, 9)
_MOST_CANCELLATION = 1e4
"""Terms that vary this much more than their sum cost its variance eight of its sixteen digits."""
_SIZES = (1e-100, 1e100)
"""Outputs beyond these may not survive being squared, which the fit to the function then reports."""


@dataclass(frozen=True, eq=False)
class _Factors:
    """One input's factors, as a basis evaluates them."""

    marginal: Marginal
    column: int
    factors: tuple[Product, ...]

    def __call__(self, u: Floats) -> Floats:
        x = {self.column: self.marginal(inside(u))}
        atoms = {atom for factor in self.factors for atom, _ in factor}
        values = {atom: run_steps(atom.steps, x) for atom in atoms}
        table = np.ones((1 + len(self.factors), len(u)))
        with np.errstate(all="ignore"):
            for row, factor in zip(table[1:], self.factors, strict=True):
                for atom, power in factor:
                    row *= values[atom] ** float(power)
                for gate in (atom for atom, _ in factor if atom.is_gate):
                    row[values[gate] == 0] = 0
        return table

    def levels(self, u: Floats) -> tuple[Floats, Floats]:
        """Every step's values, and the branch that each step takes. To fail is a branch too."""
        x = self.marginal(u)
        values, branches = [x], [np.zeros(len(u))]

        def recorded(operation: str, arguments: list[Any]) -> Any:
            values.append(apply(operation, arguments))
            branches.append(np.broadcast_to(np.isnan(values[-1]), len(u)))
            if operation in BRANCHES:
                branches.append(np.broadcast_to(BRANCHES[operation](*arguments), len(u)))
            return values[-1]

        for atom in {atom for factor in self.factors for atom, _ in factor}:
            run_steps(atom.steps, {self.column: x}, recorded)
        return np.array([np.broadcast_to(row, len(u)) for row in values]), np.array(branches, dtype=float)


def typed_terms(model: Model) -> ProductSum | None:
    """The model as a sum of products, if it is a typed formula that has such a form."""
    if not isinstance(model.function, Formula):
        return None
    columns = {name: j for j, name in enumerate(model.names[: model._active])}
    known = {name: model._marginals[j](_TYPICAL) for name, j in columns.items()}
    known |= {name: np.array([value]) for name, value in model.constants.items()}
    with np.errstate(all="ignore"):
        found = separate(model.function, columns, known)
        terms = None if found is None else _integrable(model, found or {(): 0.0})
        return terms if terms is not None and _agrees(model, terms) else None


def _integrable(model: Model, found: Sum) -> ProductSum | None:
    index = np.zeros((len(found), model._active), dtype=np.int64)
    bases = []
    for j, marginal in enumerate(model._marginals[: model._active]):
        rows: dict[Product, int] = {(): 0}
        for a, product in enumerate(found):
            index[a, j] = rows.setdefault(tuple(item for item in product if item[0].column == j), len(rows))
        factors = _Factors(marginal, j, tuple(rows)[1:])
        if (places := landmarks(factors.levels)) is None:
            return None
        if (edges := panel_edges(factors, np.concatenate([places, marginal.jumps or ()]))) is None:
            return None
        bases.append(Basis(factors, tuple(edges.tolist())))
    return ProductSum(tuple(bases), index, np.array(list(found.values())))


def _agrees(model: Model, terms: ProductSum) -> bool:
    """Whether the formula itself gives the same finite outputs, in every panel of every input.

    Algebra can hide a run that fails, as in 0 × log(x), or cancel away the digits of one that does not.
    """
    nodes = [quadrature(basis, np.array([0.0, 1.0]), 1)[0] for basis in terms.bases]
    count, rng = 4 * max(map(len, nodes)), np.random.default_rng(0)
    points = np.full((2 * count, model.d), 0.5)
    for j, column in enumerate(nodes):
        points[:, j] = np.concatenate([rng.random(count), rng.permutation(np.resize(column, count))])
    outputs = model(points)
    tables = [basis.evaluate(points[:, j]) for j, basis in enumerate(terms.bases)]
    parts = terms.coefficients[:, None] * term_values(tables, terms.index)
    sizes = np.abs(parts).sum(axis=0)
    if not (np.abs(parts.sum(axis=0) - outputs) <= 1e-9 * (sizes + np.median(sizes))).all():
        return False
    if sizes.any() and not _SIZES[0] < sizes.max() < _SIZES[1]:
        return False
    spreads = parts[:, :count].std(axis=1)
    return bool(spreads.sum() <= _MOST_CANCELLATION * parts[:, :count].sum(axis=0).std())
