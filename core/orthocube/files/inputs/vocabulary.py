"""The words of a table of inputs: headings, names of distributions, and cells that hold several values."""

import re
from functools import lru_cache

from orthocube.files.columns.meaning import IGNORED
from orthocube.files.tables.cells import folded, is_number
from orthocube.files.tables.table import FORMAT_COLUMN
from orthocube.models.foreign import foreign_family
from orthocube.models.inputs import family_name

CORRELATION = "correlation with "

# Each role's headings, besides its own name. An underscore stands for a space.
_HEADINGS = {
    "name": """
        names input inputs variable variables parameter param params par factor factors var feature quantity
        hyperparameter parname parnme varname pname symbol label id key descriptor nom nombre nome faktor
        facteur paramètre parámetro parametro größe bezeichnung 参数 名称 параметр
    """,
    "distribution": "distributions dist dists distr distrib pdf prior family type kind dtype datatype",
    "low": """
        min minimum lower lowest lo lb lbound lwr from start minval minvalue lowerbound lowerlimit xmin pmin
        parlbnd von untergrenze unten mínimo minimo inferior 最小值 下限 мин минимум
    """,
    "high": """
        max maximum upper highest hi ub ubound upr up to end stop maxval maxvalue upperbound upperlimit xmax
        pmax parubnd bis obergrenze oben máximo maximo massimo superior 最大值 上限 макс максимум
    """,
    "range": "ranges bounds limits interval",
    "mode": "peak most_likely likeliest",
    "mean": "means average avg mittelwert moyenne media",
    "sd": "std stdev stddev std_dev st_dev s_d standard_deviation std_deviation standardabweichung",
    "cv": "cov c_o_v coefficient_of_variation",
    "variance": "",
    "mu": "μ meanlog log_mean",
    "sigma": "σ sdlog log_sd",
    "alpha": "α",
    "beta": "β",
    "shape": "",
    "scale": "scaling transform transformation spacing partrans",
    "location": "loc",
    "rate": "",
    "value": "default nominal base baseline base_case initial init reference best best_guess",
    "level": "",
    "labels": "categories levels values choices options",
    "weights": "probabilities probs",
    "parameters": "args arguments",
    "log": "log_scale logscale is_log use_log logarithmic log10 log_transform",
    "unit": "units uom einheit unité unidad",
    "correlation": "",
    "format": "",
    IGNORED: "description comment comments note notes source group step",
}
ROLES = tuple(_HEADINGS)
"""What a column of a table of inputs can mean."""
REPEATABLE = {"distribution", "level", "labels", "weights", "parameters", "unit", "correlation", IGNORED}
"""The roles that several columns can share."""

_ROLE_OF = {
    folded(word): role
    for role, words in _HEADINGS.items()
    for word in (role, *words.split())
    if role not in ("correlation", "format")
} | {folded(FORMAT_COLUMN): "format"}
_FILLER = re.compile(
    r"\b(values?|val|bounds?|boundary|limits?|range|level|setting|param(eter)?s?|par|input|variable|var"
    r"|factor|prior|sampling|search|data|probability|type|of|the)\b"
)
_NUMBERED = {
    "level": re.compile(r"(level|lvl|lev|l|setting|option|choice|stufe|niveau|nivel)( ?\d+| [ivx]+| [a-e])"),
    "parameters": re.compile(r"(dist(ribution)? )?(param(eter)?|par|p|arg|input) ?[1-4a-d]|[a-d]"),
}
_OTHER_UNITS = re.compile(r"[(\[].*\b(log|ln)|\b(log|ln) ?\(|%", re.IGNORECASE)
"""Marks headings such as "min (log10)" and "sd [%]", whose numbers may not be in the input's own units."""
_PARTS = {
    "low": re.compile(r"^(min|low)|min$|\b(min|lower|low|lb)\b"),
    "high": re.compile(r"^(max|high|up)|max$|\b(max|upper|high|ub)\b"),
    "mean": re.compile(r"\b(mean|avg)\b"),
    "sd": re.compile(r"\b(sd|std|stdev|se|stderr|standard error)\b"),
}
_LONGEST_WORD = 60
"""A longer cell is prose, and no heading or distribution."""

REAL, WHOLE, DISCRETE, BOOLEAN, LOG = "real", "whole", "discrete", "boolean", "log"
_KINDS = {
    REAL: "float double real continuous cont numeric number linear lin range float32 float64",
    WHOLE: "int integer int32 int64",
    DISCRETE: "discrete ordinal",
    BOOLEAN: "bool boolean logical",
    LOG: "log log10 ln logarithmic logscale",
    "integers": "randint intuniform uniformint discreteuniform",
    "categories": "cat choice choices enum list str string factor levels",
    "constant": "fixed const deterministic",
    "normal": "gauss",
    "triangular": "tri",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_CALL = re.compile(r"([^\W\d][\w -]*?) ?\((.*\d.*)\)")
_RANGE = re.compile(
    r"[\[(]? ?(\S+?)(?: ?(?:to|\.\.\.?|…|~|:|;|—) ?|, | [-–] |(?<=\d)[-–]|,(?=[^,]*[\])]$))(\S+?) ?[\])]?"
)


@lru_cache(maxsize=4096)
def heading_role(cell: str) -> str | None:
    """The role that a heading names, whatever its case, unit and filler words; None if it is unknown."""
    if cell.lower().startswith(CORRELATION):
        return "correlation"
    if len(cell) > _LONGEST_WORD:
        return None
    if _OTHER_UNITS.search(cell):
        return None
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", cell)
    for spelling in (bare, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)):
        words = " ".join(re.findall(r"[^\W_]+", folded(spelling)))
        numbered = next((role for role, form in _NUMBERED.items() if form.fullmatch(words)), None)
        if role := _ROLE_OF.get(words) or numbered or _ROLE_OF.get(folded(_FILLER.sub("", words))):
            return role
    return None


def hinted_role(cell: str) -> str | None:
    """The role that a part of a heading names, as in "T_min". It counts only beside its partner."""
    words = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|\.", " ", cell[:_LONGEST_WORD]))
    found = [role for role, part in _PARTS.items() if part.search(words)]
    return found[0] if len(found) == 1 and not re.search(r"log|\bln|%|exp", words) else None


def kind_of(cell: str) -> str | None:
    """The family that a word names, or the kind of value, such as `WHOLE`; None for any other word."""
    if len(cell) > _LONGEST_WORD:
        return None
    word = re.sub(r"[\s_-]|distribution", "", cell.lower())
    return _KIND_OF.get(word) or family_name(word) or (cell if foreign_family(cell) else None)


def as_call(cell: str) -> tuple[str, str] | None:
    """The distribution and the arguments of a cell such as "normal(5, 1)"."""
    found = _CALL.fullmatch(cell) if len(cell) <= 4 * _LONGEST_WORD else None
    if not found:
        return None
    word = {"U": "uniform", "N": "normal"}.get(found[1], found[1])
    return (word, found[2]) if kind_of(word) else None


def as_range(cell: str) -> tuple[str, str] | None:
    """The two ends of a cell such as "0.1-0.4", "2 to 20" or "[1, 9]"."""
    found = _RANGE.fullmatch(cell) if len(cell) <= _LONGEST_WORD and not is_number(cell) else None
    return (found[1], found[2]) if found and is_number(found[1]) and is_number(found[2]) else None


def holds_values(cell: str) -> bool:
    """Whether a cell holds what no heading does: a number, a range, a list or a whole distribution."""
    is_list = "|" in cell.strip("|") and not cell.lower().startswith(CORRELATION)
    return is_number(cell) or is_list or bool(as_range(cell) or as_call(cell))


def describes_inputs(roles: list[str | None]) -> bool:
    """Whether columns with these roles can say what an input's distribution is."""
    found = set(roles)
    return (
        {"low", "high"} <= found
        or bool(found & {"mean", "mu", "value"} and found & {"sd", "sigma", "cv", "variance"})
        or bool(found & {"distribution", "range", "labels"})
        or roles.count("level") > 1
    )
