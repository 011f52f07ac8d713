"""Questions about the roles in a table of runs, and the checks of a finished guess that raise them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from orthocube._common import listed
from orthocube.files.columns import endings, evidence, matching, naming
from orthocube.files.columns.meaning import IGNORED, INPUT, LABEL, OUTPUT, REPLICATE, TIME
from orthocube.files.columns.naming import is_named
from orthocube.files.columns.recognising import is_dense, may_be_treatment
from orthocube.files.columns.roles import Roles
from orthocube.files.options import AmbiguousFileError
from orthocube.files.tables.table import Column

MOST_CHOICES = 6
"""More than this is no longer one question; the roles can still be given in full."""
_TELLING = 0.2
"""The share of an output's variance that a column must add to the inputs' before it is asked about."""
_TELLING_COST = 0.02
"""The same for a column that only its name marks as a cost."""
_BLOCKS_DIFFER = 0.01
_SWEPT = 0.9
"""A swept setting explains this much of each column. A run's number does so only by sorting."""


def check_guess(roles: Roles) -> None:
    """Weigh the guessed inputs, and the columns left out of them, against the outputs."""
    for ask in (_about_record, _about_left_out, _about_square, _about_counter):
        if roles.question is None and roles.inputs and roles.having(OUTPUT):
            ask(roles)


def notes_on_blocks(roles: Roles) -> Iterator[str]:
    """Blocks are no input, but differences between them would hide the factors' effects."""
    blocks = [c for c in roles.having(LABEL, REPLICATE) if evidence.meets_evenly(c, roles.inputs)]
    for column, output in itertools.product(blocks, roles.having(OUTPUT)[-1:]):
        if evidence.chance_of_effect(output, column, evidence.settings(roles.inputs)) < _BLOCKS_DIFFER:
            with_it = sorted([*roles.inputs, column], key=lambda each: each.position)
            yield (
                f"The output differs between the groups of {column.title}. That counts as error, and weakens "
                f"the F tests; to take it out, make it an input too "
                f"(columns {matching.as_ranges(roles.table, with_it)})."
            )


def _about_record(roles: Roles) -> None:
    """An input that is named like a record of the run may be one, unless a design laid it out."""
    for column in roles.inputs[1:]:
        is_record = is_named(column, naming.ASIDE) or is_named(column, naming.OUTCOME)
        is_record = is_record or bool(endings.failed_rows(column).any())
        if is_record and not evidence.is_laid_out(column, roles.groups()):
            others = [other for other in roles.inputs if other is not column]
            if evidence.drives(column, roles.having(OUTPUT)[-1], others):
                continue
            before = roles.inputs[: roles.inputs.index(column)]
            _ask_for_inputs(roles, column, "is named like a record of the run", before, others, roles.inputs)
            return


def _about_left_out(roles: Roles) -> None:
    """A column that was left out for its name, or for counting up, may be an input if it has an effect."""
    results = [column for column in roles.having(OUTPUT) if not is_named(column, naming.ASIDE)]
    if not results:
        return
    for column in [each for each in roles.table.columns if _may_be_input(each, roles)]:
        with_it = sorted([*roles.inputs, column], key=lambda each: each.position)
        if all(evidence.dependence(other, [column]) > _SWEPT for other in roles.inputs):
            _ask_for_inputs(roles, column, "explains the other columns", [column], with_it, roles.inputs)
            return
        shares = [evidence.dependence(results[-1], inputs) for inputs in (roles.inputs, with_it)]
        is_telling = shares[1] - shares[0] > (_TELLING_COST if roles.of[column] == OUTPUT else _TELLING)
        if is_telling or (_is_loose(column) and evidence.drives(column, results[-1], roles.inputs)):
            _ask_for_inputs(roles, column, "seems no input, but has an effect", with_it, roles.inputs)
            return


def _about_square(roles: Roles) -> None:
    """A label that meets the factors evenly, where no setting is repeated, may be a Latin square's third."""
    if len(roles.inputs) < 2 or evidence.settings(roles.inputs).max() + 1 < roles.table.n:
        return
    for column in roles.having(LABEL):
        if not is_named(column, naming.BOOKKEEPING) and evidence.meets_evenly(column, roles.inputs):
            with_it = sorted([*roles.inputs, column], key=lambda each: each.position)
            why = "is named like a label, but balanced like a factor"
            _ask_for_inputs(roles, column, why, with_it, roles.inputs)
            return


def _may_be_input(column: Column, roles: Roles) -> bool:
    role = roles.of[column]
    if role == LABEL:
        is_sure = not column.name or is_named(column, naming.RUN) or is_named(column, naming.BOOKKEEPING)
        is_order = evidence.distinct(column) == roles.table.n and is_named(column, naming.MAYBE_RUN)
        return column.is_numeric and (_is_loose(column) or not (is_sure or is_order))
    if role == IGNORED:
        is_remark = not column.is_numeric and is_named(column, naming.REMARK)
        return is_remark and (may_be_treatment(column) or evidence.meets_evenly(column, roles.inputs))
    is_before = column.position < roles.having(OUTPUT)[-1].position
    return role == OUTPUT and is_before and is_named(column, naming.COST) and column.is_numeric


def _is_loose(column: Column) -> bool:
    """Whether it is no count and in no order, so that its effect cannot be that of the runs' order."""
    return not (
        evidence.is_factor(column) or is_dense(column) or np.all(column.values[1:] >= column.values[:-1])
    )


def _ask_for_inputs(roles: Roles, column: Column, why: str, *readings: list[Column]) -> None:
    about_inputs(roles, {column: why}, as_choices(roles, readings))


def as_choices(roles: Roles, readings: Iterable[Sequence[Column]]) -> dict[str, str]:
    """Each list of inputs as a value for ``columns``, with their names. Equal lists become one."""
    return {
        matching.as_ranges(roles.table, inputs): listed(c.name or f"column {c.position}" for c in inputs)
        for inputs in readings
    }


def about_inputs(roles: Roles, doubts: dict[Column, str], choices: dict[str, str]) -> None:
    """Ask which columns are inputs, giving the first of the doubts as the reason."""
    roles.doubts |= {column: f"It {why}." for column, why in doubts.items()}
    column, why = next(iter(doubts.items()))
    offered = list(choices.items())
    if len(offered) > MOST_CHOICES:  # The likeliest readings come first, and those with the most inputs last.
        offered = offered[: MOST_CHOICES // 2] + offered[-MOST_CHOICES // 2 :]
    question = f"It is unclear which columns are inputs: {column.title} {why}."
    roles.question = AmbiguousFileError(question, "columns", dict(offered))


def _about_counter(roles: Roles) -> None:
    """An input that numbers the rows of each setting, and changes no output, may only count repeats."""
    if len(roles.inputs) < 2 or all(map(evidence.counts_from_one, roles.inputs)):
        return
    for column in (roles.inputs[-1], roles.inputs[0]):
        is_factor = is_named(column, naming.SETTING) or naming.without_unit(column.name) != column.name
        if is_factor or len(column.name) < 2 or not evidence.counts_from_one(column):
            continue
        key = evidence.settings([other for other in roles.inputs if other is not column])
        if not evidence.counts_within(column, key):
            continue
        if all(evidence.is_only_scatter(output, column, key) for output in roles.having(OUTPUT)):
            roles.doubts[column] = "It could be a factor with no clear effect, or only count repeats."
            readings = {LABEL: "it counts repeats", INPUT: "it is a factor"}
            why = f"The {column.title} numbers the rows of each setting, so it may only count repeats."
            _ask_for_role(roles, column, why, readings)
            return


def about_gaps(roles: Roles) -> None:
    """A tuner leaves a setting blank in the trials to which it does not apply, and it then has no range."""
    gapped = [column for column in roles.inputs if column.gaps.any()]
    if gapped and (others := [column for column in roles.inputs if column not in gapped]):
        why = "is blank in some runs, so either it or those runs must be left out"
        about_inputs(roles, dict.fromkeys(gapped, why), as_choices(roles, [others]))


def about_time(roles: Roles, time: Column) -> None:
    """Ask what a column is that tells a run's rows apart, but is not named like a time."""
    roles.doubts[time] = "It could be what a curve runs over, or only count repeats."
    readings = {TIME: "each run is a curve over it", LABEL: "it counts repeated measurements"}
    if roles.are_guessed:
        readings[INPUT] = "it is an input"
    _ask_for_role(roles, time, f"Each run has several rows, told apart by {time.title}.", readings)


def _ask_for_role(roles: Roles, column: Column, question: str, readings: dict[str, str]) -> None:
    shown = roles.shown()
    choices = {
        ",".join(shown.with_role(column.position - 1, role).roles): label for role, label in readings.items()
    }
    roles.question = AmbiguousFileError(question, "roles", choices)
