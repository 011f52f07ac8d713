"""The variables block of a Dakota input file."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from orthocube._common import MAX_INPUTS, Floats, listed
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.checks import checked_inputs
from orthocube.files.inputs.records import finite_bounds
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import number, quoted
from orthocube.files.tables.decoding import decode
from orthocube.models.inputs import Input

Value = float | str

_LARGEST_FILE = 10_000_000
"""Room for the correlations of as many inputs as a study can have."""
_TOKEN = re.compile(r"""#.*|'[^'\n]*'|"[^"\n]*"|[^\s,=\\#'"]+""")
_START = re.compile(r"^[ \t]*variables\b", re.IGNORECASE | re.MULTILINE)
_TYPE = re.compile(r"\w+_(design|uncertain|state)(_range|_set)?")
_BLOCKS = ("environment", "strategy", "method", "model", "variables", "interface", "responses")
_VIEWS = ("all", "design", "uncertain", "aleatory", "epistemic", "state")
_SET_KINDS = ("integer", "string", "real")
_UNUSED = ("id_variables", "active", "mixed", "relaxed", "scale_types", "scales", "categorical")
_KEYWORDS = """
    descriptors lower_bounds upper_bounds means std_deviations error_factors lambdas zetas modes alphas betas
    initial_point elements elements_per_variable set_probabilities abscissas counts pairs_per_variable
    num_trials probability_per_trial uncertain_correlation_matrix adjacency_matrix
"""
_OLDER = {
    "set_values": "elements",
    "num_set_values": "elements_per_variable",
    "set_probs": "set_probabilities",
    "num_pairs": "pairs_per_variable",
    "prob_per_trial": "probability_per_trial",
    "initial_state": "initial_point",
}


class Variables(NamedTuple):
    """What a block holds."""

    inputs: tuple[Input, ...]
    correlations: Floats | None
    notes: list[str]


@dataclass
class _Group:
    """The variables of one type, and the list that follows each of its keywords."""

    kind: str
    set_kind: str = ""
    count: list[Value] = field(default_factory=list)
    lists: dict[str, list[Value]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        if len(self.count) != 1 or self.count[0] not in range(MAX_INPUTS + 1):
            raise OrthocubeError(f"{self.kind} needs its number of variables, at most {MAX_INPUTS:,}.")
        return int(self.count[0])

    def each(self, keyword: str, k: int) -> Value:
        values = self.lists.get(keyword, [])
        if len(values) != self.size:
            raise OrthocubeError(f"{self.kind} needs {self.size} {keyword}; got {len(values)}.")
        return values[k]

    def numbers(self, k: int, *keywords: str) -> list[float]:
        values = [self.each(keyword, k) for keyword in keywords]
        if any(isinstance(value, str) for value in values):
            raise OrthocubeError(f"{self.kind} needs numbers for {listed(keywords)}, without quotes.")
        return list(map(float, values))

    def bounds(self, k: int, low: float, high: float) -> list[float]:
        ends = (("lower_bounds", low), ("upper_bounds", high))
        return [self.numbers(k, key)[0] if key in self.lists else default for key, default in ends]

    def share(self, keyword: str, sizes: str, k: int) -> list[Value]:
        """One variable's part of a list that runs through all of them."""
        values = self.lists.get(keyword, [])
        counts = self.lists.get(sizes, [len(values) // self.size] * self.size)
        is_whole = all(count in range(len(values) + 1) for count in counts)
        if not is_whole or len(counts) != self.size or sum(map(int, counts)) != len(values) or not values:
            raise OrthocubeError(f"{self.kind} has {len(values)} {keyword}, which does not fit {sizes}.")
        start = sum(map(int, counts[:k]))
        return values[start : start + int(counts[k])]


_Maker = Callable[[str, _Group, int], Input]


def _plain(family: str, *keywords: str, then: tuple[float, ...] = ()) -> _Maker:
    return lambda name, group, k: Input(name, family, [*group.numbers(k, *keywords), *then])


def _range(family: str) -> _Maker:
    def make(name: str, group: _Group, k: int) -> Input:
        low, high = group.numbers(k, "lower_bounds", "upper_bounds")
        return Input(name, "constant", [low]) if low == high else Input(name, family, (low, high))

    return make


def _set(values: str, sizes: str, weights: str) -> _Maker:
    def make(name: str, group: _Group, k: int) -> Input:
        labels = group.share(values, sizes, k)
        if len(labels) == 1 and not isinstance(labels[0], str):
            return Input(name, "constant", labels)
        shares = group.share(weights, sizes, k) if weights in group.lists else []
        return Input(name, "categories", labels, [number(str(share)) or 0 for share in shares] or None)

    return make


def _normal(name: str, group: _Group, k: int) -> Input:
    mean, sd = group.numbers(k, "means", "std_deviations")
    low, high = group.bounds(k, -math.inf, math.inf)
    if math.isinf(low) and math.isinf(high):
        return Input(name, "normal", (mean, sd))
    return Input(name, "truncated-normal", finite_bounds(mean, sd, low, high))


def _lognormal(name: str, group: _Group, k: int) -> Input:
    if group.bounds(k, 0, math.inf) != [0, math.inf]:
        raise OrthocubeError(f"a lognormal input cannot be cut off; remove the bounds of {quoted(name)}.")
    if "lambdas" in group.lists:
        return Input(name, "lognormal", group.numbers(k, "lambdas", "zetas"))
    if "error_factors" not in group.lists:
        return Input(name, "lognormal-mean-sd", group.numbers(k, "means", "std_deviations"))
    mean, factor = group.numbers(k, "means", "error_factors")
    if mean <= 0 or factor <= 1:
        raise OrthocubeError(f"{quoted(name)} needs a mean above 0 and an error factor above 1.")
    sigma = math.log(factor) / float(ndtri(0.95))  # The factor is the 95th percentile over the median.
    return Input(name, "lognormal", (math.log(mean) - sigma**2 / 2, sigma))


def _gumbel(name: str, group: _Group, k: int) -> Input:
    alpha, beta = group.numbers(k, "alphas", "betas")  # F(x) = exp(-exp(-alpha (x - beta)))
    return Input(name, "gumbel", (beta, 1 / alpha if alpha else 0))


def _frechet(name: str, group: _Group, k: int) -> Input:
    alpha, beta = group.numbers(k, "alphas", "betas")
    return Input(name, "scipy.invweibull", (alpha, 0, beta))


_ELEMENTS = _set("elements", "elements_per_variable", "set_probabilities")
# In Dakota's own order, which its correlation matrix and its tables of runs follow.
_TYPES: dict[str, tuple[str, _Maker]] = {
    "continuous_design": ("design", _range("uniform")),
    "discrete_design_range": ("design", _range("integers")),
    "discrete_design_set": ("design", _ELEMENTS),
    "normal_uncertain": ("aleatory", _normal),
    "lognormal_uncertain": ("aleatory", _lognormal),
    "uniform_uncertain": ("aleatory", _range("uniform")),
    "loguniform_uncertain": ("aleatory", _range("log-uniform")),
    "triangular_uncertain": ("aleatory", _plain("triangular", "lower_bounds", "modes", "upper_bounds")),
    "exponential_uncertain": ("aleatory", _plain("exponential", "betas")),
    "beta_uncertain": ("aleatory", _plain("beta", "alphas", "betas", "lower_bounds", "upper_bounds")),
    "gamma_uncertain": ("aleatory", _plain("gamma", "alphas", "betas")),
    "gumbel_uncertain": ("aleatory", _gumbel),
    "frechet_uncertain": ("aleatory", _frechet),
    "weibull_uncertain": ("aleatory", _plain("weibull", "alphas", "betas")),
    "poisson_uncertain": ("aleatory", _plain("scipy.poisson", "lambdas", then=(0,))),
    "binomial_uncertain": (
        "aleatory",
        _plain("scipy.binom", "num_trials", "probability_per_trial", then=(0,)),
    ),
    "histogram_point_uncertain": ("aleatory", _set("abscissas", "pairs_per_variable", "counts")),
    "discrete_uncertain_set": ("epistemic", _ELEMENTS),
    "continuous_state": ("state", _range("uniform")),
    "discrete_state_range": ("state", _range("integers")),
    "discrete_state_set": ("state", _ELEMENTS),
}


def dakota_variables(data: bytes, options: ReadOptions) -> Variables | None:
    """The inputs of a Dakota input file, or None if ``data`` is not one."""
    notes: list[str] = []
    text = decode(data, options.encoding, notes) if len(data) <= _LARGEST_FILE else ""
    if not _START.search(text):
        return None
    tokens = [token for token in _TOKEN.findall(text) if not token.startswith("#")]
    blocks = [block for block in _blocks(tokens) if _declares_variables(block)]
    if not blocks:
        return None
    numbered = {str(k): block for k, block in enumerate(blocks, 1)}
    if options.table is None and len(blocks) > 1:
        choices = {k: " ".join(block[:4]) for k, block in numbered.items()}
        raise AmbiguousFileError(f"The file holds {len(blocks)} blocks of variables.", "table", choices)
    if (chosen := numbered.get(options.table or "1")) is None:
        raise OrthocubeError(f"table must be a number from 1 to {len(blocks)}; got {options.table!r}.")
    try:
        return _variables(chosen, "all" if "all_variables" in tokens else None, notes)
    except OrthocubeError as error:
        raise OrthocubeError(f"In Dakota's variables: {error}") from None


def _blocks(tokens: list[str]) -> list[list[str]]:
    starts = [k for k, token in enumerate(tokens) if token.lower() in _BLOCKS]
    spans = zip(starts, [*starts[1:], len(tokens)], strict=False)
    return [tokens[start + 1 : end] for start, end in spans if tokens[start].lower() == "variables"]


def _declares_variables(block: list[str]) -> bool:
    """Whether the first word, but for the block's settings, is a type of variable."""
    words = (token.lower() for token in block if token[0] not in "'\"")
    return bool(_TYPE.fullmatch(next((word for word in words if word not in (*_UNUSED, *_VIEWS)), "")))


def _values(token: str) -> list[Value] | None:
    """What a token stands for, as "3*0.5" does for three numbers; None for a keyword."""
    if token[0] in "'\"":
        return [token[1:-1]]
    repeat = re.fullmatch(r"(?:(\d{1,4})\*)?(.+)", token)
    value = number(repeat[2]) if repeat else None
    return None if repeat is None or value is None else [value] * int(repeat[1] or 1)


def _keyword(word: str) -> str:
    """The keyword in full. Dakota takes any unique beginning, and older forms such as "cdv_descriptors"."""
    bare = re.sub(r"^[a-z]{1,3}[uds]v_", "", word)
    known = (*_KEYWORDS.split(), *_UNUSED, *_OLDER)
    fitting = [bare] if bare in known else [keyword for keyword in known if keyword.startswith(bare)]
    if word.startswith("linear_"):  # Constraints bind an optimiser, and not a sample.
        return word
    if len(fitting) != 1:
        raise OrthocubeError(f"{quoted(word)} is not understood; write a plain number or a keyword in full.")
    return _OLDER.get(fitting[0], fitting[0])


def _parsed(block: list[str]) -> tuple[list[_Group], str | None, list[Value]]:
    """The groups in Dakota's order, the view that is active, and the correlations."""
    groups: list[_Group] = []
    view, matrix, current = None, list[Value](), list[Value]()
    for token in block:
        word = token.lower()
        if (values := _values(token)) is not None:
            current += values
            if len(current) > MAX_INPUTS**2:
                raise OrthocubeError("a list is too long; use fewer variables.")
        elif word in _VIEWS:
            view = word
        elif word in _TYPES:
            groups.append(_Group(word))
            current = groups[-1].count
        elif _TYPE.fullmatch(word) and not word.endswith("initial_state"):
            raise OrthocubeError(f"{word} has no counterpart here; give those variables another type.")
        elif word in _SET_KINDS and groups:
            if groups[-1].set_kind:
                groups.append(_Group(groups[-1].kind))
            groups[-1].set_kind, current = word, groups[-1].count
        elif (keyword := _keyword(word)) == "uncertain_correlation_matrix":
            current = matrix
        else:
            current = groups[-1].lists.setdefault(keyword, []) if groups else []
    groups.sort(key=lambda group: (list(_TYPES).index(group.kind), ("", *_SET_KINDS).index(group.set_kind)))
    return groups, view, matrix


def _variables(block: list[str], view: str | None, notes: list[str]) -> Variables:
    groups, own_view, matrix = _parsed(block)
    present = {_TYPES[group.kind][0] for group in groups if group.size}
    view = own_view or view or ("uncertain" if present & {"aleatory", "epistemic"} else None)
    view = view or ("design" if "design" in present else "state")
    active = {"all": present, "uncertain": {"aleatory", "epistemic"}}.get(view, {view})
    inputs, aleatory, idle = list[Input](), list[Input](), list[str]()
    for group in groups:
        category, make = _TYPES[group.kind]
        for k in range(group.size):
            is_named = "descriptors" in group.lists
            name = str(group.each("descriptors", k)) if is_named else f"x{len(inputs) + len(idle) + 1}"
            start = group.each("initial_point", k) if "initial_point" in group.lists else None
            if category in active:
                inputs.append(make(name, group, k))
                aleatory += inputs[-1:] if category == "aleatory" else []
            elif isinstance(start, float):
                inputs.append(Input(name, "constant", [start]))
                notes.append(f"{quoted(name)} is held at its initial value; write 'active all' to vary it.")
            else:
                idle.append(quoted(name))
    if idle:
        notes.append(
            f"Left out {listed(idle)}, which Dakota would not vary; write 'active all' to vary them."
        )
    if not inputs:
        raise OrthocubeError("no variable is active; write 'active all'.")
    correlations = _correlations(inputs, aleatory, matrix) if matrix and aleatory else None
    return Variables(checked_inputs(inputs), correlations, notes)


def _correlations(inputs: list[Input], aleatory: list[Input], values: list[Value]) -> Floats:
    """Dakota's matrix covers the aleatory variables; ours covers those that vary."""
    d = len(aleatory)
    if len(values) != d * d or any(isinstance(value, str) for value in values):
        raise OrthocubeError(f"uncertain_correlation_matrix needs {d} × {d} numbers; got {len(values)}.")
    place = {item.name: j for j, item in enumerate(item for item in inputs if not item.is_constant)}
    kept = [k for k, item in enumerate(aleatory) if not item.is_constant]
    where = [place[aleatory[k].name] for k in kept]
    matrix = np.eye(len(place))
    matrix[np.ix_(where, where)] = np.reshape(np.array(values, dtype=float), (d, d))[np.ix_(kept, kept)]
    return matrix
