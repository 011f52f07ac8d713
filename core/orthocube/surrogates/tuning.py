"""Every tuned constant of the fit and its intervals, with what each guards against.

They were chosen on the calibration benchmark, tests/benchmarks/bench_calibration.py. Other modules read them
as ``tuning.NAME``, so that the benchmark can try other values. Limits on time and memory are not here.
"""

# The fit.
PRICE = 3.0
"""Terms that enter by luck: each must gain this, in twice the log-likelihood, beyond the luckiest's gain."""
COLLINEAR = 0.01
"""Huge coefficients that cancel: a term needs this share of its variance apart from the chosen terms."""
SEEN_VARIANCE = 0.25
"""High powers fitted by extrapolation: the runs must show this share of a polynomial's variance."""
STRAIGHTER = 2.0
"""A change of an input's scale by chance: it must divide its main effect's departure from a line by this."""
LUCK = 0.75
"""Optimistic leave-one-out error of a polynomial: luck may have won this share of its terms' prices."""
RUNS_A_LENGTH_SCALE = 3.0
"""Optimistic leave-one-out error of a process: each length scale that it learnt counts as so many runs."""
RATE_PRIOR = (-3.5, 3.0)
"""A few runs switching an input off: the mean and sd of a prior on the log of each 1 / (2 length²)."""

# The intervals. With m the cross-validated error over the variance, a doubt is min(1, its constant × √m).
MAIN = 1.4
"""Errors that do not average out as noise would, and a truth that goes further beyond the runs than the fit:
a factor for first-order indices, for quantiles, and for the extrapolation term of the mean."""
JOINT = 2.0
"""The same for what depends on more of the fit: total indices, pairs, and any index's extrapolation term."""
MOST_AVERAGED = 121
"""A smoothed kink or jump, which does not average out: a quantile's error falls only up to so many runs."""
DOUBT_OF_OUTPUTS = 25.0
"""A corner or a peak that the runs only approach: the doubt of values beyond the runs' outputs."""
DOUBT_OF_TAILS = 1000.0
"""A steep end, or high powers that turn past the last run: the doubt of values beyond the runs' inputs."""
INTERACTING = 0.5
"""Doubtful values that are all interaction: the share of their size that a total index or a pair may gain."""
SAMPLING = 0.005
"""The error of sampling a fit under correlations, in the root of an index and in sd of the mean."""

# The diagnostics.
POOR_FIT = 0.8
"""Missing effects: the least Q² at which the intervals are trusted."""
EXTREME_ERROR = 0.03
"""A jump, a kink or a peak: the share of the variance that a fit without the extreme runs may miss there."""
UNSEEN_VARIANCE = 30.0
"""A peak that the fit has made up: the most that its variance may be, in multiples of the runs' variance."""
RUNS_EACH = 4
"""A fit that passes through a few runs: the fewest for a category, or for each input of a regression."""
FEW_LEVELS = 5
"""Curves made up between levels: a continuous input that was run at no more levels is a factor."""
CHANCE = 1e-3
"""False alarms: how often runs that do follow their inputs may be said not to."""
