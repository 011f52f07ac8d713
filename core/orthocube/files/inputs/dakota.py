"""The variables of a Dakota input file, varied as Dakota would vary them, as rows of our own table."""

import math
import re
from itertools import product
from statistics import NormalDist

from orthocube._common import MAX_INPUTS, listed
from orthocube.errors import OrthocubeError
from orthocube.files.inputs.listing import Listing, from_records
from orthocube.files.inputs.own import escaped
from orthocube.files.inputs.vocabulary import CORRELATION
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.tables.cells import number, quoted
from orthocube.files.tables.grid import decode
from orthocube.notes import Note

Lists = dict[str, list[str]]
"""The values after each keyword, for the variables of one type."""

_LARGEST_FILE = 10_000_000
"""Room for the correlations of as many inputs as a study can have."""
_LARGEST_FACTOR = 1e9
"""A much larger error factor has a variance that overflows."""
_START = r"(?im)^[ \t]*variables\b(?!,\w)"
"""Begins a block, and not the row of an input that is called "variables"."""
_TOKEN = r"""#.*|(?:(\d{1,4})\s*\*\s*)?('[^'\n]*'|"[^"\n]*"|[^\s,=\\#'"]+)"""
_BLOCKS = ("environment", "strategy", "method", "model", "variables", "interface", "responses")

# Each type of variable: its category, the prefix of its default names, its family, and the family's
# parameters unless they have columns. The order is Dakota's, which its correlations and its tables follow.
_TABLE = """
    continuous_design design cdv uniform
    discrete_design_range design ddriv integers
    discrete_design_set design dds{}v categories
    normal_uncertain aleatory nuv normal
    lognormal_uncertain aleatory lnuv lognormal lambdas zetas
    uniform_uncertain aleatory uuv uniform
    loguniform_uncertain aleatory luuv log-uniform
    triangular_uncertain aleatory tuv triangular
    exponential_uncertain aleatory euv exponential betas
    beta_uncertain aleatory beuv beta alphas betas
    gamma_uncertain aleatory gauv gamma alphas betas
    gumbel_uncertain aleatory guuv gumbel betas
    frechet_uncertain aleatory fuv scipy.invweibull alphas 0 betas
    weibull_uncertain aleatory wuv weibull alphas betas
    poisson_uncertain aleatory puv scipy.poisson lambdas 0
    binomial_uncertain aleatory biuv scipy.binom num_trials probability_per_trial 0
    histogram_point_uncertain aleatory hp{}uv categories
    discrete_uncertain_set epistemic dus{}v categories
    continuous_state state csv uniform
    discrete_state_range state dsriv integers
    discrete_state_set state dss{}v categories
"""
_TYPES = {kind: rest for kind, *rest in map(str.split, _TABLE.strip().splitlines())}
_SET_KINDS = ("integer", "string", "real")
_KEYWORDS = """
    descriptors:name lower_bounds:low upper_bounds:high means:mean std_deviations:sd modes:mode lambdas zetas
    alphas betas error_factors num_trials probability_per_trial initial_point:value initial_state:value
    elements:labels set_values:labels abscissas:labels set_probabilities:weights counts:weights
    elements_per_variable:sizes num_set_values:sizes pairs_per_variable:sizes id_variables: active: mixed:
    uncertain_correlation_matrix:matrix relaxed: scale_types: scales: categorical: adjacency_matrix:
"""
"""Each keyword, and after any colon what its list is called here; nothing if the list is not used."""
_KEY_OF = {word.split(":")[0]: word.split(":")[-1] for word in _KEYWORDS.split()}
_VIEWS = {name: {name} for name in ("design", "aleatory", "epistemic", "state")}
_VIEWS |= {"all": set(_VIEWS), "uncertain": {"aleatory", "epistemic"}}
_METHODS = {
    "all": r"dace|fsu_\w+|psuade_moat|\w+_parameter_study",
    "uncertain": r"(nond_|multi\w+_)?sampling",
    "aleatory": r"\w*(polynomial_chaos|stoch_collocation|_reliability|importance_sampling|bayes_calibration)",
    "epistemic": r"\w+_(evidence|interval_est)",
}
"""The methods that imply each view; see ``Variables::method_view`` in Dakota's source."""


def dakota_listing(data: bytes, options: ReadOptions) -> Listing | None:
    """The inputs of a Dakota input file, or None if ``data`` is not one."""
    text = decode(data, options.encoding, []) if len(data) <= _LARGEST_FILE else ""
    blocks, current, room = {name: list[list[str]]() for name in _BLOCKS}, list[str](), 2 * MAX_INPUTS**2
    for repeat, token in re.findall(_TOKEN, text) if re.search(_START, text) else ():
        if (room := room - int(repeat or 1)) < 0:
            raise OrthocubeError(f"The file has more values than {MAX_INPUTS:,} inputs need; use fewer.")
        if token.lower() in _BLOCKS:
            blocks[token.lower()].append(current := [])
        elif token:
            current += [token if token[0] in "'\"" else token.lower()] * int(repeat or 1)
    found = [b for b in blocks["variables"] if re.search(r"_(design|uncertain|state)", " ".join(b[:7]))]
    choices = {str(k): " ".join(block[:4]) for k, block in enumerate(found, 1)}
    if found and (options.table or len(found) > 1) and options.table not in choices:
        raise AmbiguousFileError("Which block of variables holds the inputs?", "table", choices)
    return _listing(found[int(options.table or 1) - 1], blocks) if found else None


def _parsed(block: list[str]) -> tuple[dict[tuple[str, str], Lists], list[str]]:
    """The lists of each type and kind of set, and the correlations."""
    groups, matrix = dict[tuple[str, str], Lists](), list[str]()
    kind, lists, current = "", Lists(), list[str]()
    for word in block:
        # Dakota takes any unique beginning of a keyword, and older forms such as "cdv_descriptors".
        bare = re.sub(r"^[a-z]{1,3}[uds]v_", "", word)
        if word[0] in "'\"" or number(word) is not None:
            current.append(word[1:-1] if word[0] in "'\"" else word)
        elif word in _TYPES or (kind and word in _SET_KINDS):
            kind, set_kind = (word, "") if word in _TYPES else (kind, word)
            lists = groups[kind, set_kind] = {"count": (current := [])}
        elif word.startswith("linear_"):
            raise OrthocubeError(f"Constraints are not supported; remove Dakota's {word}.")
        elif word not in _VIEWS:
            keys = [_KEY_OF[bare]] if bare in _KEY_OF else [_KEY_OF[k] for k in _KEY_OF if k.startswith(bare)]
            if len(set(keys)) != 1:
                raise OrthocubeError(f"Dakota's {quoted(word)} is not supported; replace or remove it.")
            current = matrix if keys[0] == "matrix" else lists.setdefault(keys[0], [])
    return groups, matrix


def _whole(word: str) -> int:
    """A count within the limit on inputs; 0 if the word is none."""
    return int(word) if re.fullmatch(r"[0-9]{1,4}", word) and int(word) <= MAX_INPUTS else 0


def _records(kind: str, set_kind: str, lists: Lists) -> list[dict[str, str]]:
    """A row for each variable of one type. A type of set has none until "integer", "string" or "real"."""
    _, prefix, family, *order = _TYPES[kind]
    if not (count := _whole(" ".join(lists["count"]))) and lists != {"count": []}:
        raise OrthocubeError(f"Dakota's {kind} needs its number of variables, from 1 to {MAX_INPUTS:,}.")
    records = [{"name": prefix.format(set_kind[:1]) + f"_{k + 1}", "type": family} for k in range(count)]
    for key in (key for key in lists if key not in ("", "count", "sizes")):
        values, is_set = lists[key], key in ("labels", "weights")
        each = [len(values) // count if is_set else 1] * count
        sizes = list(map(_whole, lists["sizes"])) if is_set and "sizes" in lists else each
        if len(sizes) != count or sum(sizes) != len(values):
            raise OrthocubeError(f"Dakota's {kind} has {count} variables, but {len(values)} values of {key}.")
        for record, size in zip(records, sizes, strict=True):
            record[key], values = "|".join(map(escaped if is_set else str, values[:size])), values[size:]
    for record in records:
        record["parameters"] = "|".join(record.get(key, key) for key in order if key in (*record, "0"))
        record["rate"] = record.get("alphas", "") if family == "gumbel" else ""
        if 1 < (factor := number(record.get("error_factors", "")) or 0) < _LARGEST_FACTOR:
            # The error factor is the 95th percentile over the median.
            record["cv"] = repr(math.sqrt(math.expm1((math.log(factor) / NormalDist().inv_cdf(0.95)) ** 2)))
    return records


def _active(block: list[str], method: set[str], responses: list[list[str]], implied: set[str]) -> set[str]:
    """The categories that vary: as ``active`` says, or else as the responses or else the method imply."""
    goal = "objective_f" if "bayes_calibration" in method else "objective_f|calibration_t|least_squares_t"
    goals = [any(re.match(f"(num_)?({goal})", word) for word in words) for words in responses] or [False]
    views = {"all"} if "all_variables" in method else set(block) & set(_VIEWS)
    views = views or {view for is_goal in goals for view in (["design"] if is_goal else implied)}
    present = {_TYPES[word][0] for word in block if word in _TYPES}
    actives = {frozenset(present & _VIEWS[view]) for view in views} - {frozenset()}
    if len(actives) > 1:
        raise OrthocubeError("Dakota's methods vary different variables here; write 'active all' or a view.")
    return set(*actives) or present & _VIEWS["uncertain"] or present & {"design"} or present


def _listing(block: list[str], blocks: dict[str, list[list[str]]]) -> Listing:
    """The variables in Dakota's order, with their correlations."""
    method = {word for words in blocks["method"] for word in words}
    implied = {view for view, form in _METHODS.items() if any(re.fullmatch(form, word) for word in method)}
    (groups, matrix), active = _parsed(block), _active(block, method, blocks["responses"], implied)
    rows, aleatory, idle = list[dict[str, str]](), list[dict[str, str]](), list[str]()
    for kind, set_kind in (key for key in product(_TYPES, ("", *_SET_KINDS)) if key in groups):
        records, category = _records(kind, set_kind, groups[kind, set_kind]), _TYPES[kind][0]
        if category not in active:
            idle += [quoted(record["name"]) for record in records]
            held = [record for record in records if number(record.get("value", "")) is not None]
            records = [{"name": x["name"], "type": "constant", "value": x["value"]} for x in held]
        elif category == "aleatory" and implied == {"all"} and kind != "uniform_uncertain":
            raise OrthocubeError(f"Dakota's method ignores the distribution of {kind}; use sampling.")
        elif category == "aleatory":
            aleatory += records
        rows += records
    if (d := len(aleatory)) and len(matrix) not in (0, d * d):
        raise OrthocubeError(f"uncertain_correlation_matrix needs {d} × {d} numbers; got {len(matrix)}.")
    for k in (k for k, cell in enumerate(matrix[: d * d]) if number(cell) != 0 and k % (d + 1)):
        if implied - {"uncertain"}:
            raise OrthocubeError("Pearson's correlations are not supported; only sampling takes rank ones.")
        aleatory[k // d][CORRELATION + aleatory[k % d]["name"]] = matrix[k]
    text = f"Without 'active all', {listed(idle)} will not vary. Any with no initial value is left out."
    return from_records(rows, [Note("inactive-variables", text)] if idle else [])
