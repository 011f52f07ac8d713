"""What was studied, for a reader who has not seen the earlier steps: the inputs and the design."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

import orthocube as oc
from orthocube_app.plots.occupancy import Floats
from orthocube_app.study.reading import value_text
from orthocube_app.study.steps.shapes import shape
from orthocube_app.web import form, words

_LONGEST_NAME, _LONGEST_TEXT = 200, 300
_LISTED_CORRELATIONS = 30
_DEFAULT_OUTPUT = "as the output; the file also has"
"""Marks the note on which output comes first, which would mislead beside any of the others."""


def inputs(study: oc.Study) -> words.Html:
    """Each input's distribution and where that came from, then any correlations."""
    assert study.design is not None
    made = study.design.points[: study.design.n - study.pending]
    columns = dict(zip(study.names, made.T, strict=True))
    rows = []
    for item in study.inputs:
        span = "" if item.is_constant else _span(item, columns[item.name])
        origin = words.tag("strong", "Assumed") if item.name in study.assumed else "Given"
        described = words.cut(item.description, _LONGEST_TEXT)
        rows.append([words.cut(item.name, _LONGEST_NAME), described, shape(item), span, origin])
    table = words.table(["Input", "Distribution", "Shape", "In the runs", "Source"], rows)
    told = "Values are in each input's own units, which are stated only where its name has them."
    if study.assumed:
        told += (
            " An assumed distribution was inferred from the runs, and the answers hold only if it is right."
        )
    return words.join([form.group(table, kind="described"), form.caption(told), _correlations(study)])


def _span(item: oc.Input, points: Floats) -> str:
    """The values that the runs gave an input."""
    if item.is_text:
        return words.counted(len(np.unique(item.ppf(points))), "value")
    ends = item.ppf([points.min(), points.max()])
    return " to ".join(dict.fromkeys(value_text(item, end, 4) for end in ends))


def _correlations(study: oc.Study) -> words.Html:
    if (matrix := study.correlations) is None:
        return words.Html()
    pairs = sorted(np.argwhere(np.triu(matrix, 1)).tolist(), key=lambda pair: -abs(matrix[*pair]))
    rows = [
        [f"{words.cut(study.names[i])} with {words.cut(study.names[j])}", f"{matrix[i, j]:.3g}"]
        for i, j in pairs[:_LISTED_CORRELATIONS]
    ]
    more = len(pairs) - len(rows)
    rest = form.caption("And {}.", words.counted(more, "weaker pair")) if more else ""
    return form.group(words.table(["Correlated inputs", "Rank correlation"], rows), rest, kind="pairs")


def design(study: oc.Study, outputs: Sequence[str]) -> words.Html:
    """How the runs were chosen, and how many failed to give each of these outputs."""
    found = study.design
    assert found is not None
    known = oc.METHODS.get(found.method)
    waiting = f", and {study.pending:,} more that are still to be made" if study.pending else ""
    facts = {
        "Function": words.tag("code", study.formula) if study.formula else study.builtin,
        "Method": known.title if known else "Not recorded; the balance was counted from the runs.",
        "Runs": f"{found.n - study.pending:,}{waiting}",
        "Balance": _balance(study, found),
        "Replicates": "None" if study.replicates is None else _replicates(study.replicates),
        "Seed": "Not recorded; the analysis needs only the runs.",
        "Failed runs": _failed(study, outputs, found.n - study.pending),
    }
    listed = (words.say("<dt>{}</dt><dd>{}</dd>", name, fact) for name, fact in facts.items() if fact)
    return words.tag("dl", *listed)


def is_latin(study: oc.Study) -> bool:
    """Whether the design is a Latin hypercube, or each of its replicates is."""
    assert study.design is not None
    if study.design.method not in oc.METHODS and all(item.atoms is not None for item in study.varying):
        return False  # Levels have no strata of their own: reading them only made some up.
    if (labels := study.replicates) is None:
        return study.design.is_latin
    parts = (study.design.points[labels == label] for label in np.unique(labels))
    return all(len(part) > 1 and oc.audit(part, tolerance=study.tolerance).is_latin for part in parts)


def _balance(study: oc.Study, found: oc.Design) -> words.Html:
    claims = []
    if is_latin(study):
        claims.append(words.say("[Latin]." if study.replicates is None else "Each replicate is [Latin]."))
    if found.array is not None and found.strength > 1:
        claims.append(words.say("[Strength] {}, as {}.", found.strength, found.array.label))
    if not claims:
        return words.say("Neither [Latin] nor an orthogonal array of [strength] 2.")
    return words.join([*claims, "That is with the runs still to be made." if study.pending else ""], " ")


def _replicates(labels: Iterable[int]) -> str:
    sizes = np.unique_counts(np.asarray(labels)).counts
    least, most = int(sizes.min()), int(sizes.max())
    return f"{len(sizes):,}, of {f'{least:,} to ' * (least < most)}{words.counted(most, 'run')} each"


def _failed(study: oc.Study, outputs: Sequence[str], made: int) -> str:
    missing = {name: np.isnan(study.outputs[name].per_run[:made]).sum() for name in outputs}
    counts = {name: f"{count:,}" if count else "none" for name, count in missing.items()}
    if len(alike := set(counts.values())) == 1:
        return alike.pop().capitalize()
    return "; ".join(f"{words.cut(output)}: {count}" for output, count in counts.items())


def notes(study: oc.Study, told: Collection[str]) -> words.Html:
    """What was done to the design, or skipped or assumed in reading it, besides what is ``told`` already."""
    assert study.design is not None
    every = dict.fromkeys([*study.design.notes, *reading_notes(study)])
    return form.remarks(note for note in every if note not in told)


def reading_notes(study: oc.Study) -> list[str]:
    """What was skipped or assumed in reading the runs."""
    return [note for note in study.notes if _DEFAULT_OUTPUT not in note]
