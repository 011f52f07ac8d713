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
    for item, values in zip(runs.inputs, runs.values.T, strict=True):
        levels, place = np.unique(values, return_inverse=True)
        excess = np.append(0, np.cumsum(np.bincount(place, failed - failed.mean())))
        end = int((excess - np.minimum.accumulate(excess)).argmax())
        first, count = int(excess[: end + 1].argmin()), len(levels)
        inside = failed[(first <= place) & (place < end)]
        # Bonferroni's correction counts the stretches that reach an end, or else all of them.
        tries = 2 * count if first == 0 or end == count else count**2 / 2
        p = tries * hypergeom.sf(inside.sum() - 1, len(failed), failed.sum(), len(inside))
        if p < least and item.is_text:
            least, found = p, f"{item.name} is {listed(item.choices[int(k)] for k in levels[first:end])}"
        elif p < least:
            ends = to_figures(levels[[first, end - 1]].tolist(), float(np.ptp(levels)), least=3)
            least, found = p, f"{item.name} is {' to '.join(dict.fromkeys(ends))}"
    return found


def note(failed: Ints, n: int, where: str, *, is_fitted: bool) -> Note:
    """Which runs failed, given their numbers from 0, and which figures leave them out."""
    text = f"{len(failed):,} of {n:,} runs failed: run {listed(failed + 1, 20)}. "
    text += f"Failures cluster where {where}. " if where else ""
    text += "The mean, quantiles and probabilities" if is_fitted else "The figures"
    text += " describe only the survivors"
    text += "." if where else ", and are biased if failure depends on the inputs."
    text += " Any indices and main effects are a fit's, extended even to where runs failed." * is_fitted
    return warning("failed-runs", text)
