"""Which of a table's varying columns are inputs and which are outputs, when nobody has said.

Inputs lie together, with outputs after them or, more rarely, before. Each column is weighed against the
inputs on its left.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from orthocube._common import Ints
from orthocube.files.columns import evidence, naming, verdicts
from orthocube.files.columns.placing import holds_labels, in_unit_cube
from orthocube.files.columns.recognising import may_be_treatment
from orthocube.files.tables.table import Column

_DETERMINED = 0.98
"""Inputs are hardly ever given a correlation of 0.99, so a column explained this well was computed."""
_CLOSE = 0.9
"""A correlation of 0.95. Up to here, a column among the inputs passes for a correlated input."""
_JOINT = 0.25
"""Correlated inputs overlap, so together they seldom explain this much more than the closest does."""
_CLEARLY = 0.05
"""Two shares of variance that are closer than this may differ only by the shape of the fit."""
_MOST_COMPARED = 30
"""A column is compared with this many inputs, which keeps a table of hundreds of them quick to read."""
_USUAL_LEVELS = 5
"""As many as a central composite design has."""
_FEWEST_TO_SHOW_FREEDOM = 30
"""With fewer runs, failing to find a dependence says little."""


class Sign(Enum):
    """What a column's values show, beside the inputs on its left."""

    SET = auto()  # A design chose it: a balanced factor, or stratified values.
    FREE = auto()  # Nothing explains it.
    STRAY = auto()  # Nothing explains it, but it lacks the structure that all of those inputs have.
    RELATED = auto()  # They explain some of it: a correlated input, or a noisy output.
    CLOSE = auto()  # One explains nearly all of it, or several explain much of it together.
    MEASURED = auto()  # It is an output.


_LIKE_THE_OUTPUT = {
    Sign.FREE: Sign.STRAY,
    Sign.RELATED: Sign.MEASURED,
    Sign.CLOSE: Sign.MEASURED,
}
"""What each sign becomes in a column that is named as the output is, but for a number."""


@dataclass
class Split:
    """The likeliest inputs, and the other readings that the values allow.

    Attributes:
        doubts: why each column in doubt is so.
        rivals: other lists of inputs.
        lacks_output: nothing looks like an output, so the last column only stands in for one.
        is_thin: the runs are too few to show that the last input is not an output.
    """

    inputs: list[Column]
    doubts: dict[Column, str] = field(default_factory=dict)
    rivals: list[list[Column]] = field(default_factory=list)
    lacks_output: bool = False
    is_thin: bool = False


def split(
    columns: Sequence[Column], outputs: Collection[Column], groups: Ints, *, needs_output: bool
) -> Split:
    """Find the inputs among ``columns``, of which ``outputs`` are known not to be.

    Args:
        needs_output: whether one of the columns must be an output.
    """
    leading = _leading_outputs(columns, outputs, groups, needs_output)
    rest = list(columns[leading:])
    signs = _signs(rest, outputs, groups)
    if not needs_output or leading or any(column in outputs for column in rest):
        return _cut(rest, signs, outputs)
    last = max((j for j, column in enumerate(rest) if not holds_labels(column)), default=0)
    if last == 0:
        return Split(rest[1:], lacks_output=True)
    has_other = Sign.MEASURED in signs[:last]
    is_set = signs[last] is Sign.SET and not evidence.dependence(rest[last], rest[:last], products=False)
    if not (is_set and has_other):
        signs[last] = Sign.MEASURED
    for j in _series_before(rest, last):
        signs[j] = _LIKE_THE_OUTPUT.get(signs[j], signs[j])
    found = _cut(rest, signs, outputs)
    # An experiment with its output first, or a table with none, ends with a factor.
    found.lacks_output = (is_set or _ends_with_factor(rest[: last + 1])) and not has_other
    if _may_lead(rest[: last + 1], found.inputs[1:] if has_other else rest[1:last], groups):
        found.doubts[rest[0]] = "follows from the other columns more closely than the last does"
        found.rivals.append(rest[1:])
    elif _is_named_to_lead(rest[: last + 1], groups):
        found.doubts[rest[0]] = "is named like a result, and nothing explains the last column"
        found.rivals.append(rest[1:])
    return found


def _series_before(columns: Sequence[Column], last: int) -> range:
    """The places of "M1" and "M2", if "M3" is last and other names come before them."""
    stem = naming.stem_of(columns[last])
    others = [j for j in range(last) if naming.stem_of(columns[j]) != stem]
    return range(others[-1] + 1 if stem and len(others) > 1 else last, last)


def _ends_with_factor(columns: Sequence[Column]) -> bool:
    """Whether the last column is a balanced factor, while some other is not."""
    *others, last = columns
    has_levels = evidence.distinct(last) <= _USUAL_LEVELS or evidence.is_code(last.values)
    is_factor = has_levels and evidence.is_even(last) and not evidence.is_flag(last.values)
    if has_levels and evidence.is_factor(last) and evidence.counts_from_one(last) and not is_factor:
        # It may be a rating, but then the others should explain some of it.
        is_factor = not all(map(evidence.is_factor, others)) and not evidence.dependence(last, others)
    return is_factor and not all(map(evidence.is_even, others))


def _may_lead(columns: Sequence[Column], inputs: Sequence[Column], groups: Ints) -> bool:
    """Whether the first column is as likely an output as the last, as it is in tables of observations."""
    head, last = columns[0], columns[-1]
    if len(columns) > _MOST_COMPARED or holds_labels(head) or naming.is_named(head, naming.SETTING):
        return False
    if evidence.is_even(head) or evidence.is_stratified(head, groups):
        return False
    if not evidence.dependence(head, inputs):
        return False
    return evidence.dependence(head, columns[1:]) > evidence.dependence(last, columns[:-1]) + _CLEARLY


def _is_named_to_lead(columns: Sequence[Column], groups: Ints) -> bool:
    """Whether the first column is called "value" or "loss", and the last shows no sign of being an output."""
    head, last = columns[0], columns[-1]
    is_named = head.is_numeric and naming.is_named(head, naming.MAYBE_RESPONSE) and len(columns) > 2
    return is_named and not (evidence.is_laid_out(head, groups) or evidence.dependence(last, columns[:-1]))


def _leading_outputs(
    columns: Sequence[Column], outputs: Collection[Column], groups: Ints, needs_output: bool
) -> int:
    """How many of the first columns are outputs."""
    if known := next((j for j, column in enumerate(columns) if column not in outputs), 0):
        return known
    if len(columns) < 3 or any(column in outputs for column in columns):
        return 0
    first = next((j for j, column in enumerate(columns) if evidence.is_factor(column)), 0)
    if first and (_is_array(columns[first:]) or evidence.is_grid(columns[first:][-_MOST_COMPARED:])):
        return (
            0
            if any(evidence.is_stratified(c, groups) for c in columns[:first]) and not needs_output
            else first
        )
    head, middle, last = columns[0], columns[1:-1], columns[-1]
    if not needs_output or holds_labels(head):
        return 0
    if evidence.is_factor(head):
        return int(not evidence.is_balanced(head) and _is_array(columns[1:]))
    if evidence.is_stratified(last, groups):
        count = next(j for j, column in enumerate(columns) if evidence.is_stratified(column, groups))
        others = columns[count:]
        if count and all(evidence.is_factor(c) or evidence.is_stratified(c, groups) for c in others):
            return count if len(others) > 1 and evidence.dependence(head, others) else 0
    if holds_labels(last) or evidence.is_stratified(head, groups):
        return 0
    # Where y = a + b + c, c follows from y, a and b too. But only y is related to a and b alone.
    if not evidence.dependence(head, middle) or evidence.dependence(last, middle):
        return 0
    as_first, as_last = evidence.dependence(head, columns[1:]), evidence.dependence(last, columns[:-1])
    return int(as_last > 0 and as_first > _CLOSE and round(as_first, 2) >= round(as_last, 2))


def _is_array(columns: Sequence[Column]) -> bool:
    """Whether they are two or more factors, laid out as a designed experiment lays them."""
    some = columns[-_MOST_COMPARED:]
    return len(some) > 1 and all(
        evidence.is_factor(column)
        and evidence.is_balanced(column)
        and evidence.is_orthogonal(column, some[:j])
        for j, column in enumerate(some)
    )


def _is_one_way(inputs: Sequence[Column]) -> bool:
    """Whether they are one treatment, evenly repeated. Whatever changes with it was then measured."""
    return len(inputs) == 1 and evidence.is_even(inputs[0]) and evidence.distinct(inputs[0]) > 2


def _signs(columns: Sequence[Column], outputs: Collection[Column], groups: Ints) -> list[Sign]:
    inputs: list[Column] = []
    signs: list[Sign] = []
    all_factors = all_designed = True
    last_gaps = np.isnan(evidence.measured(columns[-1]))
    for j, column in enumerate(columns):
        fails_with_last = (
            len(inputs) > 0
            and 0 < last_gaps.sum() < len(last_gaps)
            and np.array_equal(np.isnan(evidence.measured(column)), last_gaps)
        )
        is_factor = evidence.is_factor(column)
        if column in outputs or (fails_with_last and not holds_labels(column)):
            sign = Sign.MEASURED
        elif naming.is_named(column, naming.SETTING):
            sign = Sign.SET
        elif holds_labels(column):
            sign = _words_sign(column, inputs[:_MOST_COMPARED])
        else:
            # Outputs that depend on a great many inputs are looked for only where they are likely.
            near = inputs if len(columns) - j <= _MOST_COMPARED else inputs[:_MOST_COMPARED]
            if is_factor:
                sign = _factor_sign(column, near)
            else:
                sign = _measure_sign(column, near, groups, all_factors, all_designed)
        signs.append(sign)
        if sign in (Sign.SET, Sign.FREE, Sign.RELATED):
            inputs.append(column)
            all_factors = all_factors and is_factor
            all_designed = all_designed and (is_factor or evidence.is_stratified(column, groups))
    return signs


def _words_sign(column: Column, inputs: Sequence[Column]) -> Sign:
    """Words were chosen, unless they are a yes or no that the inputs explain."""
    flag = verdicts.as_flag(column)
    is_explained = flag is not None and not evidence.is_even(column) and evidence.dependence(flag, inputs)
    return Sign.RELATED if is_explained else Sign.SET


def _factor_sign(column: Column, inputs: Sequence[Column]) -> Sign:
    factors = [other for other in inputs[-_MOST_COMPARED:] if evidence.is_factor(other)]
    if len(inputs) > 1 and any(evidence.is_constant_within(column, evidence.codes(f)) for f in factors):
        return Sign.MEASURED
    if evidence.is_balanced(column):
        levels = np.unique(column.values)
        if any(np.array_equal(np.unique(other.values), levels) for other in factors):
            return Sign.SET
        if factors and evidence.is_orthogonal(column, factors):
            return Sign.SET
    has_many = evidence.distinct(column) > max([_USUAL_LEVELS, *map(evidence.distinct, factors)])
    if share := evidence.dependence(column, inputs, products=has_many):
        if has_many and (share > _DETERMINED or len(factors) == len(inputs) > 1 or _is_one_way(inputs)):
            return Sign.MEASURED
        return Sign.CLOSE if share > _CLOSE else Sign.RELATED
    if _is_array(inputs) and np.ptp(np.bincount(evidence.codes(column))) > 2:
        return Sign.MEASURED if has_many else Sign.STRAY
    if _is_array(inputs) and has_many and not evidence.is_balanced(column):
        return Sign.MEASURED
    return Sign.FREE


def _measure_sign(
    column: Column, inputs: Sequence[Column], groups: Ints, all_factors: bool, all_designed: bool
) -> Sign:
    share = evidence.dependence(column, inputs)
    is_vast = bool(inputs) and np.mean(np.abs(column.values) > 1e150) > 0.5  # No input may be so large.
    if share > _DETERMINED or is_vast or (share and _is_one_way(inputs)):
        return Sign.MEASURED
    after_factors = all_factors and len(inputs) > 1
    is_stratified = evidence.is_stratified(column, groups)
    if evidence.is_stepped(column) or (is_stratified and not (after_factors and share)):
        return Sign.SET
    # Only where the factors were laid out is whatever follows them an output.
    if after_factors and (_is_array(inputs) or (share and all(map(evidence.is_balanced, inputs)))):
        return Sign.MEASURED
    if share <= _CLOSE and evidence.is_bounded(column) and any(map(evidence.is_bounded, inputs)):
        return Sign.FREE
    has_strata = all_designed and not all_factors and len(inputs) > 1
    if has_strata and evidence.is_scattered(column, groups):
        return Sign.MEASURED if share else Sign.STRAY
    if share:
        # A correlated input follows mainly one other. An output draws on several.
        alone = max(evidence.dependence(column, [other]) for other in inputs[-_MOST_COMPARED:])
        if share > _CLOSE:
            return Sign.CLOSE if alone > _CLOSE else Sign.MEASURED
        return Sign.CLOSE if share - alone > _JOINT else Sign.RELATED
    # A short experiment with a run missing is no longer an array.
    is_short = len(column.values) < _FEWEST_TO_SHOW_FREEDOM
    is_even = after_factors and all(np.ptp(np.bincount(evidence.codes(other))) <= 2 for other in inputs)
    return Sign.STRAY if is_short and (is_even or (after_factors and evidence.is_grid(inputs))) else Sign.FREE


def _cut(columns: Sequence[Column], signs: Sequence[Sign], outputs: Collection[Column]) -> Split:
    """Place the end of the inputs, and doubt each column that lies on the wrong side of it."""
    sign = dict(zip(columns, signs, strict=True))
    end = next((j for j, column in enumerate(columns) if sign[column] is Sign.MEASURED), len(columns))
    sure = max((j + 1 for j in range(end) if signs[j] in (Sign.SET, Sign.FREE)), default=min(end, 1))
    found = Split(list(columns[:sure]))
    is_short = len(columns[0].values) < _FEWEST_TO_SHOW_FREEDOM
    found.is_thin = is_short and sure > 1 and signs[sure - 1] is Sign.FREE
    for column in columns[:sure]:
        if sign[column] is Sign.CLOSE:
            found.doubts[column] = "follows from the inputs before it"
    if found.doubts:
        found.rivals.append([column for column in found.inputs if column not in found.doubts])
        found.rivals.append(found.inputs[: found.inputs.index(next(iter(found.doubts)))])
    if end == len(columns) and not any(column in outputs for column in columns):
        # With no output after them, these are a design's last inputs, unless they follow closely.
        loose = [column for column in columns[sure:] if sign[column] is not Sign.CLOSE]
        if len(loose) == end - sure or in_unit_cube(columns):
            return Split(list(columns))
    for j in range(sure, end):
        is_stray = signs[j] is Sign.STRAY
        why = (
            "is not laid out like the inputs before it" if is_stray else "is related to the inputs before it"
        )
        found.doubts[columns[j]] = why
        found.rivals.append(list(columns[: j + 1]))
    # A copy of an input may only be a setting that is tied to it, and so says little about what follows.
    is_tied = (
        end < len(columns) and columns[end] not in outputs and evidence.is_copy(columns[end], columns[:end])
    )
    can_tell = is_tied or not is_short
    late = [
        column for column in columns[end:] if _is_late_input(column, sign[column], columns[:end], can_tell)
    ]
    # Words are never the output, so those that complete a factorial can only be its last factor.
    if late and all(
        evidence.meets_evenly(column, columns[:end])
        if holds_labels(column)
        else columns[end] in outputs and sign[column] is Sign.SET
        for column in late
    ):
        return Split(found.inputs + late, found.doubts, [rival + late for rival in found.rivals])
    if late:
        found.doubts |= dict.fromkeys(late, "looks like an input, but comes after what looks like an output")
        found.rivals.append([*columns[:end], *late])
        if numbers := [column for column in late if not holds_labels(column)]:
            found.rivals.append([c for c in columns[: columns.index(numbers[-1]) + 1] if c not in outputs])
    return found


def _is_late_input(column: Column, sign: Sign, inputs: Sequence[Column], can_tell: bool) -> bool:
    """Whether a column among the outputs could be an input. Flags there mostly say how a run went."""
    if holds_labels(column):
        return may_be_treatment(column)
    if evidence.is_flag(column.values):
        return evidence.is_balanced(column) and _is_array([*inputs[-2:], column])
    if sign is Sign.FREE and not naming.is_named(column, naming.ASIDE):
        return can_tell and bool(np.isfinite(column.values).all())
    return sign is Sign.SET
