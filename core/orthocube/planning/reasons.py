"""Why a design was recommended, in words. Each claim is a row of tests/benchmarks/bench_recommend.py."""

from orthocube.notes import Note
from orthocube.planning.figures import warning
from orthocube.planning.option import Option

_RARE, _TOO_RARE = 0.02, 1e-8
"""An exponential output has half of its variance in 5 % of the runs; an infinite variance has it in none."""
_EVENTS = 3
"""Independent runs that expect so many events meet one 19 times in 20."""
ROUGH = Note(
    "rough-error",
    "A rough error is a limit for large designs, or a simulation that did not settle, and can be far off. "
    "No design was preferred for its rough error.",
)
BLIND = Note(
    "optimized-passed-over",
    "The optimised design was passed over: it keeps away from the rare runs that matter to this output.",
)
_NOT_ALWAYS = "For a given function, another design may do several times better."


def usual_reason(best: Option, correlated: bool) -> str:
    """For a choice that was made without a function."""
    if correlated:
        return "Correlations would undo any joint balance, so it is one Latin hypercube of all the runs."
    if best.is_factorial or best.d == len(best.matched) == 1:
        return "It runs every case there is, so the mean has no error unless the function itself is noisy."
    if best.optimize:
        return (
            "On test functions of about this size, an optimised design typically had the least error, its "
            "bias included. For some it had up to three times the error of an unbiased design."
        )
    if best.method == "sobol":
        return (
            "Its mean is unbiased, and on test functions Sobol' points of this size typically had less error "
            f"than an array or a Latin hypercube. {_NOT_ALWAYS}"
        )
    if best.array is None:
        return "No array within the budget would balance more than a Latin hypercube does."
    suits = "Its levels suit the inputs that have few values. " if best.matched else ""
    return (
        f"{suits}Its mean is unbiased, and on test functions such arrays typically had less error than a "
        f"Latin hypercube. {_NOT_ALWAYS}"
    )


def weighed_reason(best: Option, plain: Option, shows_bias: bool) -> str:
    """For a choice that was made by predicted errors."""
    words = f"It has the smallest predicted error within the budget, {best.standard_error:.3g}"
    if best.optimize:
        bias = f"its bias of about {best.bias:.1g}" if shows_bias else "any bias (none stood out from chance)"
        words = (
            f"It has the smallest error within the budget, about {best.standard_error:.2g} in trials, "
            f"which counts {bias}"
        )
    if best == plain or plain.is_rough or best.standard_error == plain.standard_error:
        return f"{words}."
    return f"{words}, against {plain.standard_error:.3g} for a plain Latin hypercube of {plain.runs:,} runs."


def size_reason(best: Option, error: float) -> str:
    """For the fewest runs that reach an error."""
    if best.is_rough:
        return (
            f"As a rough guide only, {best.runs:,} runs reach a standard error of {error:g}. Far fewer may "
            "do: start with a part of them in replicates, which measure the error."
        )
    return (
        f"An unbiased design needs about {best.runs:,} runs for a standard error of {error:g}; this one's "
        f"is {best.standard_error:.3g}. About 19 means in 20 lie within twice that of the truth."
    )


def rare_values(chance: float, runs: int) -> list[Note]:
    """A note if these runs may well miss the extremes, of this chance, that hold half of the variance."""
    if not _TOO_RARE < chance <= _RARE or runs * chance >= _EVENTS:
        return []
    once, enough = (float(f"{count / chance:.1g}") for count in (1, _EVENTS))
    return [
        warning(
            "rare-values",
            f"Half of the output's variance or more lies in about one run in {once:,.0f}. An answer from "
            f"{runs:,} runs may miss those and still look sure; about {enough:,.0f} would seldom miss them.",
        )
    ]


def spare_runs(best: Option, budget: int) -> str:
    """A sentence, or nothing if every run is used."""
    spare = budget - best.runs
    if spare == 0:
        return ""
    return "It leaves 1 run spare." if spare == 1 else f"It leaves {spare:,} runs spare."
