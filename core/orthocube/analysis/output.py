"""One thing that a study's runs measured."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from orthocube._common import Bools, Floats, floats, read_only
from orthocube.errors import OrthocubeError


@dataclass(frozen=True, eq=False)
class Output:
    """A number, a curve or repeated measurements for each run.

    Parameters
    ----------
    name : str
        What the output is called.
    values : array
        (n,); or (n, T), for a curve at ``times`` or else for T repeats. NaN marks what failed.
    times : array, optional
        (T,), rising, for a curve.
    time_name : str, default "time"
        What a curve runs over.
    formula : str, optional
        The formula or the test function that gave every value, if one did.
    unrun : sequence of int, default ()
        The runs, from 0, that are not yet made. Their values are NaN too, but they have not failed.

    Examples
    --------
    >>> import orthocube as oc
    >>> mass = oc.planning.Output("mass", [[1, 3], [4, float("nan")]])
    >>> mass.kind, mass.per_run.tolist()
    ('repeats', [2.0, 4.0])
    """

    name: str
    values: Floats
    times: Floats | None = None
    time_name: str = "time"
    formula: str | None = None
    unrun: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise OrthocubeError(f"An output needs a name that is text and not blank; got {self.name!r}.")
        values = floats(f"The output {self.name!r}", self.values)
        if values.ndim not in (1, 2) or values.size == 0:
            raise OrthocubeError(
                f"The output {self.name!r} must hold one number, or one row of them, for each run; "
                f"got shape {values.shape}."
            )
        times = None if self.times is None else read_only(floats("times", self.times).copy())
        if times is not None and not (times.shape == values.shape[1:] and _are_rising(times)):
            raise OrthocubeError(
                f"The times of {self.name!r} must rise, with one for each point of its curve."
            )
        vars(self).update(values=read_only(np.where(np.isfinite(values), values, np.nan)), times=times)
        if not np.isin(self.unrun, np.flatnonzero(~self.has_value)).all():
            raise OrthocubeError(f"unrun must list runs that have no value of {self.name!r}.")
        vars(self).update(unrun=tuple(np.unique(self.unrun).astype(np.int64).tolist()))

    @property
    def has_value(self) -> Bools:
        """(n,): whether each run has any finite value."""
        return np.asarray(np.isfinite(self.values.reshape(len(self.values), -1)).any(axis=1))

    @property
    def failed(self) -> tuple[int, ...]:
        """The runs, from 0, that were made and have no number to analyse."""
        return tuple(np.setdiff1d(np.flatnonzero(np.isnan(self.per_run)), self.unrun).tolist())

    @property
    def kind(self) -> Literal["single", "curve", "repeats"]:
        """What each run has."""
        if self.values.ndim == 1:
            return "single"
        return "repeats" if self.times is None else "curve"

    @property
    def per_run(self) -> Floats:
        """(n,): the value itself, the mean of the repeats that worked, or a curve's last point."""
        if self.kind == "repeats":
            counts = np.isfinite(self.values).sum(axis=1)
            return np.where(counts > 0, np.nansum(self.values, axis=1) / np.maximum(counts, 1), np.nan)
        return self.values if self.kind == "single" else self.values[:, -1]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


def _are_rising(times: Floats) -> bool:
    return times.ndim == 1 and bool(np.isfinite(times).all() and (np.diff(times) > 0).all())
