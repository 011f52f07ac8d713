"""The inputs' shares of the variance, with their intervals."""

from collections.abc import Mapping
from typing import NamedTuple

from orthocube._common import Floats
from orthocube.analysis.figures import Finding


class Indices(NamedTuple):
    """Shares of the variance, (d,), with their intervals, (d, 2); and the effects that are surely there."""

    first_order: Floats
    first_order_interval: Floats
    total: Floats
    total_interval: Floats
    second_order: Floats
    findings: tuple[Finding, ...]


def findings(effects: Mapping[tuple[int, ...], tuple[float, Floats]]) -> tuple[Finding, ...]:
    """The effects of 0.1 % or more that are well clear of zero, as chance seldom is; largest first."""
    found = [
        Finding(inputs, float(share), (float(low), float(high)))
        for inputs, (share, (low, high)) in effects.items()
        if share >= 1e-3 and low >= share / 20
    ]
    return tuple(sorted(found, key=lambda finding: -finding.share))
