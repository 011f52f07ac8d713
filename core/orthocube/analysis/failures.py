"""Where runs failed, and what that does to each figure of an answer."""

import numpy as np

from orthocube._common import Bools, Ints, listed
from orthocube.analysis.figures import warning
from orthocube.analysis.runs import Runs
from orthocube.formatting import to_figures
from orthocube.notes import Note


def region(runs: Runs, failed: Bools) -> str:
    """Such as "a is 0.4 to 1", if failures gather there by Fisher's exact test at 1 %; else "".

    Each input's stretch of values with the most excess failures is tested, allowing for that search.
    """
    from scipy.stats import hypergeom

    least, found = 0.01 / len(runs.names), ""
    for name, item, values in zip(runs.names, runs.inputs, runs.values.T, strict=True):
        levels, place = np.unique(values, return_inverse=True)
        sums = np.append(0, np.cumsum(np.bincount(place, failed - failed.mean())))
        end = int((sums - np.minimum.accumulate(sums)).argmax())
        first, count = int(sums[: end + 1].argmin()), len(levels)
        inside, tries = (
            failed[(first <= place) & (place < end)],
            2 if first == 0 or end == count else count / 2,
        )
        if (
            chance := count * tries * hypergeom.sf(inside.sum() - 1, len(failed), failed.sum(), len(inside))
        ) < least:
            ends = dict.fromkeys(
                to_figures(levels[[first, end - 1]].tolist(), float(np.ptp(levels)), least=3)
            )
            words = (
                listed(item.choices[int(k)] for k in levels[first:end]) if item.is_text else " to ".join(ends)
            )
            least, found = chance, f"{name} is {words}"
    return found


def note(failed: Ints, n: int, where: str, *, is_fitted: bool) -> Note:
    """Which runs failed, given their numbers from 0, and which figures leave them out."""
    told = f"{len(failed):,} of {n:,} runs failed: run {listed(failed + 1, 20)}. "
    told += f"Failures cluster where {where}. " * bool(where)
    told += "The mean, quantiles and probabilities" if is_fitted else "The figures"
    told += (
        f" describe only the survivors{'' if where else ', and are biased if failure depends on the inputs'}."
    )
    told += " Any indices and main effects are a fit's, extended even to where runs failed." * is_fitted
    return warning("failed-runs", told)
