"""How an analysis was made, in a paragraph that cites only what it used.

The clauses hold no users' text. In them ``{tang}`` stands for a citation.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import orthocube as oc
from orthocube import planning
from orthocube_app.study.answer.sentences import is_fixed
from orthocube_app.study.answer.setting import is_latin
from orthocube_app.web import words


class Source(NamedTuple):
    """A work as the text cites it, and as the references list it."""

    cited: str
    authors: str
    title: str
    published: str


class Asked(NamedTuple):
    """The figures that were given of an output's tails."""

    quantiles: Sequence[planning.Figure]
    probabilities: Sequence[planning.Figure]


SOURCES = {
    "clopper": Source(
        "Clopper and Pearson 1934",
        "Clopper, C. J. and Pearson, E. S. (1934)",
        "The use of confidence or fiducial limits illustrated in the case of the binomial",
        "Biometrika 26, 404–413",
    ),
    "halton": Source(
        "Halton 1960",
        "Halton, J. H. (1960)",
        "On the efficiency of certain quasi-random sequences of points in evaluating multi-dimensional "
        "integrals",
        "Numerische Mathematik 2, 84–90",
    ),
    "iman": Source(
        "Iman and Conover 1982",
        "Iman, R. L. and Conover, W. J. (1982)",
        "A distribution-free approach to inducing rank correlation among input variables",
        "Communications in Statistics: Simulation and Computation 11, 311–334",
    ),
    "kucherenko": Source(
        "Kucherenko, Tarantola and Annoni 2012",
        "Kucherenko, S., Tarantola, S. and Annoni, P. (2012)",
        "Estimation of global sensitivity indices for models with dependent variables",
        "Computer Physics Communications 183, 937–946",
    ),
    "mckay": Source(
        "McKay, Beckman and Conover 1979",
        "McKay, M. D., Beckman, R. J. and Conover, W. J. (1979)",
        "A comparison of three methods for selecting values of input variables in the analysis of output "
        "from a computer code",
        "Technometrics 21, 239–245",
    ),
    "owen": Source(
        "Owen 1994",
        "Owen, A. (1994)",
        "Lattice sampling revisited: Monte Carlo variance of means over randomized orthogonal arrays",
        "The Annals of Statistics",
    ),
    "rasmussen": Source(
        "Rasmussen and Williams 2006",
        "Rasmussen, C. E. and Williams, C. K. I. (2006)",
        "Gaussian Processes for Machine Learning",
        "MIT Press",
    ),
    "sobol_points": Source(
        "Sobol' 1967",
        "Sobol', I. M. (1967)",
        "On the distribution of points in a cube and the approximate evaluation of integrals",
        "USSR Computational Mathematics and Mathematical Physics 7(4), 86–112",
    ),
    "sobol_indices": Source(
        "Sobol' 2001",
        "Sobol', I. M. (2001)",
        "Global sensitivity indices for nonlinear mathematical models and their Monte Carlo estimates",
        "Mathematics and Computers in Simulation 55, 271–280",
    ),
    "stein": Source(
        "Stein 1987",
        "Stein, M. (1987)",
        "Large sample properties of simulations using Latin hypercube sampling",
        "Technometrics 29, 143–151",
    ),
    "tang": Source(
        "Tang 1993",
        "Tang, B. (1993)",
        "Orthogonal array-based Latin hypercubes",
        "Journal of the American Statistical Association 88, 1392–1397",
    ),
    "willink": Source(
        "Willink 2005",
        "Willink, R. (2005)",
        "A confidence interval and test for the mean of an asymmetric distribution",
        "Communications in Statistics: Theory and Methods 34, 753–766",
    ),
}
_DRAWN_AS = {
    "random": "a simple random sample",
    "stratified": "a stratified sample ({mckay})",
    "lhs": "a Latin hypercube ({mckay})",
    "oa": "a randomized orthogonal array ({owen})",
    "oa-lhs": "a Latin hypercube ({mckay}) based on an orthogonal array ({tang})",
    "sobol": "scrambled Sobol' points ({sobol_points})",
    "halton": "scrambled Halton points ({halton})",
}
_INTERVALS = {
    "replicates": "Student's, from the spread of the independent replicates' means ({stein})",
    "owen": "Student's, with the standard error for a single balanced design ({owen}, equation 4.1)",
    "iid": "Student's, as for independent runs",
    "binomial": "the exact binomial one ({clopper}), as for independent runs",
}
_FITS = {
    "polynomial": "a sparse polynomial",
    "gaussian-process": "a Gaussian process ({rasmussen})",
}


def of_design(study: oc.Study) -> str:
    """Where the runs came from: as they were drawn if the study knows, and otherwise as they are."""
    design = study.design
    assert design is not None
    if design.method in oc.METHODS:
        told = f"The runs were drawn as {_DRAWN_AS.get(design.method, oc.METHODS[design.method].title)}"
    elif study.replicates is not None:
        told = "The runs are replicates of a " + (
            "Latin hypercube ({mckay})" if is_latin(study) else "design"
        )
    elif is_latin(study):
        told = f"The runs were found to form {_DRAWN_AS['oa-lhs' if design.strength > 1 else 'lhs']}"
    elif design.strength > 1:
        told = f"The runs were found to form an orthogonal array of strength {design.strength}"
    else:
        told = "The runs were taken as they were given"
    changes = {
        "reordered towards the inputs' rank correlations ({iman})": _is_noted(design, "Reordered"),
        f"extended from {words.counted(design.fixed, 'run')}": design.fixed > 0,
        "optimised by exchanging values between runs": _is_noted(design, "Optimised"),
    }
    done = [change for change, is_done in changes.items() if is_done]
    return f"{told}, and were {_listed(done)}." if done else f"{told}."


def _is_noted(design: oc.Design, start: str) -> bool:
    return any(note.startswith(start) for note in design.notes)


def of_analysis(analysis: planning.Analysis, asked: Asked) -> list[str]:
    """A clause, or nothing, for each of the same steps: the fit, the indices, the mean and the tails."""
    curve = analysis.curve and (
        "single numbers are of the curve's last point; along it, the mean's interval is as for independent "
        f"runs, and indices were sought afresh at {len(analysis.curve.index_times)} points"
    )
    failed = "runs with no output were left out" if analysis.failed else ""
    if failed and analysis.fit_basis:
        failed += ", but the fit's indices and main effects are over the inputs' whole distributions"
    return [failed, _fit(analysis), _indices(analysis), *_mean(analysis), *_tails(asked), curve or ""]


def _fit(analysis: planning.Analysis) -> str:
    if (basis := analysis.fit_basis) is None:
        return ""
    target = "the output's logarithm" if basis.startswith("log-") else "the output"
    if analysis.fitted_runs < len(analysis.outputs):
        target += f" at {analysis.fitted_runs:,} of the runs"
    return f"the fit that best predicted unseen runs was {_FITS[basis.removeprefix('log-')]} for {target}"


def _indices(analysis: planning.Analysis) -> str:
    if analysis.first_order is None:
        reason = "the output never varied" if analysis.is_constant else "no fit could be made"
        return f"no indices were estimated, since {reason}"
    if analysis.fit_basis is None:
        return "the indices are the shares of the sums of squares in the classical analysis of variance"
    inputs = (
        "dependent inputs whose normal scores are jointly normal ({kucherenko})"
        if analysis.is_correlated
        else "independent inputs ({sobol_indices})"
    )
    return (
        f"the first-order and total indices are the fit's, taken for {inputs}; their intervals follow from "
        "its cross-validated error, widened by calibrated factors"
    )


def _mean(analysis: planning.Analysis) -> tuple[str, str]:
    """The best estimate, and the plain average's interval."""
    best = "the mean is the plain average of the runs"
    if is_fixed(analysis):
        return best, ""
    if analysis.interval is None:
        return best, "the runs are too few for an interval"
    interval = f"the plain average's interval is {_INTERVALS[analysis.interval_basis]}"
    if "stretched" in analysis.interval_label:
        interval += ", corrected for skewness ({willink})"
    if analysis.best.basis == "average":
        return best, interval
    best = "the mean is the fit's integral, with an interval from its cross-validated error"
    if analysis.fit_basis is None:
        best = "the mean is that of the table's effects, with each level weighted by its chance"
    return best, f"{interval}, and is widened if need be to cover the fit's"


def _tails(asked: Asked) -> list[str]:
    def are_plain(figures: Sequence[planning.Figure]) -> list[bool]:
        return [figure.basis == "average" for figure in figures]

    quantiles, chances = map(are_plain, asked)
    clauses = {
        "a quantile from the runs alone has an interval between two order statistics": any(quantiles),
        "a probability from the runs alone has the exact binomial interval ({clopper})": any(chances),
        "the fit's tails are read from its values at many more points": not all(quantiles + chances),
    }
    return [clause if applies else "" for clause, applies in clauses.items()]


def with_references(design: str, outputs: Mapping[str, Sequence[str]]) -> words.Html:
    """The paragraph, in which a clause that is not true of all outputs names its own; then what it cites."""
    cited = {key: source.cited for key, source in SOURCES.items()}
    told, used = [design.format_map(cited)], design
    for step in zip(*outputs.values(), strict=True):
        for clause in filter(None, dict.fromkeys(step)):
            names = [words.cut(name, 60) for name, own in zip(outputs, step, strict=True) if own == clause]
            text, used = clause.format_map(cited), used + clause
            is_of_all = len(names) == len(outputs)
            told.append(f"{text[0].upper()}{text[1:]}." if is_of_all else f"For {_listed(names)}, {text}.")
    references = words.join(
        words.say("<li>{}. <cite>{}</cite>. {}.</li>", source.authors, source.title, source.published)
        for key, source in SOURCES.items()
        if f"{{{key}}}" in used
    )
    listing = references and words.say("<h3>References</h3><ul>{}</ul>", references)
    return words.join([words.paragraph(" ".join(told)), listing])


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
