"""The words of a table of inputs: headings, names of distributions, and cells that hold several values."""

import re
from collections.abc import Sequence

from orthocube.files.tables.cells import folded, is_number
from orthocube.files.tables.table import FORMAT_COLUMN
from orthocube.models.foreign import foreign_family
from orthocube.models.inputs import family_name

CORRELATION = "correlation with "
VERSIONS = ("inputs-1", "inputs-2")
"""The versions of our own table that are read. The last is written."""

# The one list of headings: each role, then its synonyms, then a semicolon. An underscore stands for a space.
_HEADINGS = """
    name names input inputs variable variables parameter param params par factor factors var feature quantity
        hyperparameter parname varname symbol label id key descriptor nom nombre faktor größe paramètre;
    distribution distributions dist dists distr distrib pdf prior family type kind dtype datatype;
    low min minimum lower lowest lo lb lbound lwr from start minval lowerbound xmin von untergrenze mínimo;
    mode peak most_likely likeliest;
    high max maximum upper highest hi ub ubound upr to end stop maxval upperbound xmax bis obergrenze máximo;
    mean means average avg mittelwert;
    sd std stdev stddev std_dev st_dev standard_deviation std_deviation se standard_error standardabweichung;
    mu μ meanlog log_mean; sigma σ sdlog log_sd; alpha α; beta β; location loc; shape;
    scale scaling transform transformation spacing; rate; variance; cv cov coefficient_of_variation;
    value default nominal base baseline base_case initial init reference best_guess centre center;
    labels categories levels values choices options; weights probabilities probs; level;
    parameters args arguments; range ranges bounds limits interval; unit units uom einheit unité unidad;
    log log_scale logscale is_log use_log logarithmic log10 log_transform;
    ignored description desc definition meaning comment comments note notes remark remarks source ref
        references citation group groups category long_name full_name no index unnamed_0 beschreibung
"""
_ROLE_OF = {folded(word): words[0] for words in map(str.split, _HEADINGS.split(";")) for word in words}
_ROLE_OF[folded(FORMAT_COLUMN)] = "format"
ROLES = (*dict.fromkeys(_ROLE_OF.values()), "correlation")
"""What a column of a table of inputs can mean, in the order of our own table."""

_FILLER = r"\b(values?|val|bounds?|limits?|range|level|par(am(eter)?)?s?|input|variable|factor|prior|type)\b"
_NUMBERED = {"level": r"(level|lvl|l|option|choice) ?\d+", "parameters": r"(param(eter)?|par|p|arg) ?[1-4]"}
_OTHER_UNITS = r"[(\[].*\b(log|ln)|\b(log|ln) ?\(|%"
"""Marks headings such as "min (log10)" and "sd [%]", whose numbers may not be in the input's own units."""
_LONGEST_WORD = 60
"""A longer cell is prose, and no heading, distribution or range."""

_KINDS = """
    real float double continuous cont numeric number linear lin range float32 float64; boolean bool logical;
    whole int integer int32 int64 discrete ordinal; log log10 ln logarithmic logscale; triangular tri;
    integers randint intuniform uniformint discreteuniform; categories cat choice enum list str string factor
"""
VALUE_KINDS = ("real", "whole", "boolean", "log")
"""The kinds that say what an input's values are like, and name no distribution."""
_KIND_OF = {word: words[0] for words in map(str.split, _KINDS.split(";")) for word in words}
_RANGE = r"[\[(]? ?(\S+?)(?: ?(?:to|\.\.\.?|…|~|:|;) ?|, | [-–] |(?<=\d)[-–]|,(?=[^,]*[\])]$))(\S+?) ?[\])]?"


def heading_role(cell: str) -> str | None:
    """The role that a heading names, whatever its case, unit and filler words; None if it is unknown."""
    if cell.lower().startswith(CORRELATION):
        return "correlation"
    if len(cell) > _LONGEST_WORD or re.search(_OTHER_UNITS, cell.lower()):
        return None
    spaced = re.sub(r"\(.*?\)|\[.*?\]|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell)
    words = " ".join(re.findall(r"[^\W_]+", folded(spaced)))
    numbered = next((role for role, form in _NUMBERED.items() if re.fullmatch(form, words)), None)
    return _ROLE_OF.get(words) or numbered or _ROLE_OF.get(folded(re.sub(_FILLER, "", words)))


def has_numbers(roles: Sequence[str | None]) -> bool:
    """Whether these roles include a pair of bounds, a centre and a spread, or several levels."""
    found = set(roles)
    has_moments = bool(found & {"mean", "mu", "value"} and found & {"sd", "sigma", "cv", "variance"})
    return {"low", "high"} <= found or has_moments or roles.count("level") > 1


def describes_inputs(roles: Sequence[str | None]) -> bool:
    """Whether columns with these roles can say what an input's distribution is."""
    return has_numbers(roles) or bool({"distribution", "range", "labels"} & set(roles))


def kind_of(cell: str) -> str | None:
    """The family that a word names, or one of `VALUE_KINDS`; None for any other word."""
    word = re.sub(r"[ .-]|distribution", "", folded(cell))
    return _KIND_OF.get(word) or family_name(word) or (cell if foreign_family(cell) else None)


def as_call(cell: str) -> tuple[str, str] | None:
    """The distribution and the arguments of a cell such as "normal(5, 1)"."""
    word, _, rest = cell.partition("(")
    word = {"U": "uniform", "N": "normal"}.get(word, word.strip())
    return (word, rest[:-1]) if rest.endswith(")") and re.search(r"\d", rest) and kind_of(word) else None


def as_range(cell: str) -> tuple[str, str] | None:
    """The two ends of a cell such as "0.1-0.4", "2 to 20" or "[1, 9]"."""
    found = re.fullmatch(_RANGE, cell) if len(cell) <= _LONGEST_WORD and not is_number(cell) else None
    return (found[1], found[2]) if found and is_number(found[1]) and is_number(found[2]) else None


def holds_values(cell: str) -> bool:
    """Whether a cell holds what no heading does: a number, a range, a list or a whole distribution."""
    is_list = "|" in cell.strip("|") and not cell.lower().startswith(CORRELATION)
    return is_number(cell) or is_list or bool(as_range(cell) or as_call(cell))
