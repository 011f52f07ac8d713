"""Facts about what was studied, for the report's sections on the inputs and the design."""

import numpy as np

import orthocube as oc
from orthocube.formatting import to_figures
from orthocube_app.plots.occupancy import Floats
from orthocube_app.web import words


def span(item: oc.Input, points: Floats) -> str:
    """The values that these runs gave an input: their rounded range, or else the categories."""
    if item.is_text:
        return words.cut(", ".join(words.value_text(item, x) for x in np.unique(item.ppf(points))), 80)
    return " to ".join(dict.fromkeys(to_figures(item.ppf([points.min(), points.max()]).tolist(), least=4)))


def is_latin(study: oc.Study) -> bool:
    """Whether the design is a Latin hypercube, or each of its replicates is."""
    assert study.design is not None
    if study.design.method not in oc.METHODS and all(item.atoms is not None for item in study.varying):
        return False  # A file of levels does not say which stratum each run came from.
    if (labels := study.replicates) is None:
        return study.design.is_latin
    parts = (study.design.points[labels == label] for label in np.unique(labels))
    return all(len(part) > 1 and oc.audit(part, tolerance=study.tolerance).is_latin for part in parts)


def replicate_sizes(study: oc.Study) -> list[int]:
    """The number of runs in each replicate."""
    return list(np.unique_counts(np.asarray(study.replicates)).counts)
