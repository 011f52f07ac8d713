"""One way to spend a budget of runs: its name, its guarantee, and how it is drawn."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, Ints, Seed, generator, takes_rng
from orthocube.arrays.finder import ArraySpec
from orthocube.designs.dependence import induce_correlation
from orthocube.designs.design import Design
from orthocube.designs.methods import METHODS
from orthocube.designs.optimize import optimize
from orthocube.designs.plan import DesignOptions
from orthocube.designs.sampling import sample
from orthocube.notes import Note


@dataclass(frozen=True)
class Option:
    """One way to spend a budget of runs. Get them from `recommend`.

    Attributes
    ----------
    method : str
        The method's name, as ``sample`` takes it.
    n, d : int
        The runs and inputs of each replicate.
    array : ArraySpec or None
        The array beneath an ``"oa-lhs"``.
    replicates : int
        How many independent designs are drawn.
    standard_error : float or None
        Predicted for the mean of all the runs; None without a model. For an optimised design it is the
        measured root mean squared error, so it includes the bias.
    basis : str or None
        The basis of that prediction, as in ``predict_variance``.
    optimize : str or None
        The criterion by which the design is optimised.
    bias : float or None
        The bias of an optimised design's mean, where it was measured.
    matched : tuple of int
        The inputs, from 0, that have few values, each of which fills whole strata of the design.
    tent : bool
        Whether a lattice is folded by the tent.
    is_rough : bool
        Whether ``standard_error`` is only an asymptote, or comes from a simulation that did not converge.

    Examples
    --------
    >>> from orthocube import planning
    >>> option = planning.recommend(8, 60).recommended
    >>> option.method, option.runs
    ('oa-lhs', 49)
    """

    method: str
    n: int
    d: int
    array: ArraySpec | None = None
    replicates: int = 1
    standard_error: float | None = None
    basis: str | None = None
    optimize: str | None = None
    bias: float | None = None
    matched: tuple[int, ...] = ()
    tent: bool = False
    is_rough: bool = False
    _score: float = field(default=math.inf, repr=False)
    """What options are ranked by: the error, with any margin that it must win by; infinite if unranked."""
    _notes: tuple[Note, ...] = field(default=(), repr=False)
    """Why the option is unranked, if it is."""

    @property
    def runs(self) -> int:
        """The number of runs in all."""
        return self.n * self.replicates

    @property
    def is_factorial(self) -> bool:
        """Whether the design runs every combination of the inputs' values, each in its proportion."""
        if self.array is None or len(self.matched) < self.d:
            return False
        return self.array.strength == self.d or math.prod(self.array.levels) == self.n

    @property
    def label(self) -> str:
        """Such as "OA-based Latin hypercube, 49 runs, 7 levels"."""
        title = "Full factorial" if self.is_factorial else METHODS[self.method].title
        size = f"{self.replicates} × {self.n:,}" if self.replicates > 1 else f"{self.n:,}"
        parts = [title, f"{size} runs" if self.runs > 1 else "1 run"]
        if self.array is not None:
            parts.append(f"{_levels(self.array)} levels")
            if self.array.strength > 2 and not self.is_factorial:
                parts.append(f"strength {self.array.strength}")
        parts += ["with the tent"] * self.tent + ["optimised"] * bool(self.optimize)
        return ", ".join(parts)

    @property
    def guarantee(self) -> str:
        """What the design promises, in plain words."""
        sentences = [METHODS[self.method].promise]
        if self.is_factorial:
            sentences = ["Every combination of the inputs' values is run, in proportion to its probability."]
        elif self.array is not None:
            inputs = "pair of inputs" if self.array.strength == 2 else f"set of {self.array.strength} inputs"
            sentences = [f"It is Latin, and every {inputs} is balanced on {_levels(self.array)} levels."]
        if self.matched and not self.is_factorial:
            sentences.append(f"In {len(self.matched)} of the inputs, each value gets its exact share.")
        if self.optimize:
            sentences.append("Optimising spreads the runs more evenly, but biases the mean.")
        if self.replicates > 1:
            sentences.append(f"That holds in each of {self.replicates} replicates, which give the error bar.")
        return " ".join(sentences)

    @property
    def _options(self) -> DesignOptions:
        return {"array": None if self.array is None else self.array.build(), "tent": self.tent}

    @takes_rng
    def designs(self, *, rng: Seed = None, correlation: ArrayLike | None = None) -> tuple[Design, ...]:
        """Draw one design for each replicate.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        correlation : array_like, optional
            (d, d) Spearman correlations to induce.

        Returns
        -------
        tuple of Design

        Examples
        --------
        >>> from orthocube import planning
        >>> [design.shape for design in planning.recommend(8, 60).recommended.designs(rng=1)]
        [(49, 8)]
        """
        random, options = generator(rng), self._options
        drawn = [sample(self.method, self.n, self.d, rng=random, **options) for _ in range(self.replicates)]
        if self.optimize:
            drawn = [optimize(design, criterion=self.optimize, rng=random) for design in drawn]
        if correlation is not None:
            drawn = [induce_correlation(design, correlation, rng=random) for design in drawn]
        return tuple(drawn)

    @takes_rng
    def draw(self, *, rng: Seed = None, correlation: ArrayLike | None = None) -> tuple[Floats, Ints]:
        """Draw the designs as one table of points.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        correlation : array_like, optional
            (d, d) Spearman correlations to induce.

        Returns
        -------
        points : ndarray
            (runs, d) in the unit cube.
        replicates : ndarray of int
            Each run's replicate, from 1.

        Examples
        --------
        >>> from orthocube import planning
        >>> points, replicates = planning.Option("lhs", n=2, d=3, replicates=2).draw(rng=1)
        >>> points.shape, replicates.tolist()
        ((4, 3), [1, 1, 2, 2])
        """
        points = np.vstack([design.points for design in self.designs(rng=rng, correlation=correlation)])
        return points, np.repeat(np.arange(1, self.replicates + 1), self.n)


def _levels(spec: ArraySpec) -> str:
    low, high = min(spec.levels), max(spec.levels)
    return str(low) if low == high else f"{low} to {high}"
