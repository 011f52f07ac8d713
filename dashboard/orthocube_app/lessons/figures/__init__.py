"""The kinds of figure that a step can ask for. Each takes a ``Scene`` and the step's options.

A plain function runs in a worker and returns an ``Exhibit``. A generator also takes the executor, and its
figure fills in live.
"""

from collections.abc import Callable, Mapping
from typing import Any

from orthocube_app.lessons.figures import (
    actuator,
    beyond,
    building,
    dependence,
    designs,
    intervals,
    mckay,
    one_draw,
    owen,
    stein,
    studies,
    tang,
)

FIGURES: Mapping[str, Callable[..., Any]] = {
    figure.__name__: figure
    for figure in (
        *(designs.grids, designs.diagonal, designs.construction),
        *(studies.draws, studies.study, studies.effects),
        *(mckay.estimators, mckay.weights, mckay.allocations, mckay.pressure_curves, mckay.blowdown),
        *(stein.variance_terms, stein.normal_limit, stein.splitting),
        *(intervals.intervals, intervals.rare_event, intervals.fitted_mean),
        *(dependence.correlation, dependence.u_shape, dependence.marginals, dependence.rank_bias),
        *(actuator.tolerance, actuator.transform, actuator.actuator_table),
        *(tang.tang_example, tang.variance_limit, tang.additive_gap),
        *(owen.discrete_anova, owen.matches, owen.enumeration, owen.patterson),
        *(owen.thin_arrays, owen.joined_array, owen.coincidence),
        *(owen.single_design, owen.centring, owen.gauss_levels),
        *(building.board, building.contest, one_draw.budget, one_draw.solid),
        *(beyond.nets, beyond.optimised, beyond.optimised_bias),
    )
}
