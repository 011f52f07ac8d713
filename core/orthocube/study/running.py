"""Making a study's runs, so that a run that fails, or an interruption, costs no other."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from orthocube._common import Floats, Progress, callback, listed
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.calling import Calling, arguments, calling
from orthocube.models.formula import Formula
from orthocube.models.inputs import Input
from orthocube.models.model import Model
from orthocube.study.contents import Contents, S
from orthocube.study.outcomes import Outcome, named_values, reason, with_outcomes
from orthocube.variance.tasks import check_executor

Outcomes = dict[int, Outcome]
"""By the runs' rows."""
Tasks = Iterator[tuple[list[int], Callable[[], Outcomes]]]
"""Some rows, and what makes their runs."""

_BATCHES = 16
"""For a function of many runs at once. Any other is given one run a task, so that each is kept as it ends."""
_IN_FLIGHT = 256


def on_inputs(model: Model, inputs: Sequence[Input], *, by_position: bool = False) -> Model:
    """The model's function, with these inputs' distributions in place of its own."""
    named = {item.name: item for item in inputs}
    own = {name: Input.of(name, thing) for name, thing in model.all_inputs.items()}
    if not by_position and not set(model.names) <= set(named) <= set(own):
        ours = f"the study's inputs are {listed(named)}"
        raise OrthocubeError(f"{model.name} takes {listed(own)}, but {ours}; give them the same names.")
    named = named if by_position else own | named
    return model if list(named.values()) == list(own.values()) else model._with_inputs(named)


def run(
    study: S, function: Any, executor: Executor | None, progress: Progress, watch: Any, only_failed: bool
) -> S:
    """The study with the function's outputs."""
    check_executor(executor)
    rows, show = list(range(study._design.n)), callback("watch", watch)
    formula = study.builtin if study.builtin and function is getattr(study, "model", None) else None
    if isinstance(function, Model) and isinstance(function.function, Formula):
        formula = function.name
    # A formula costs little, so it makes every run. That shows whether it gave the finished ones.
    if study.outputs and not formula:
        gaps = np.isnan([output.per_run for output in study.outputs.values()]).any(axis=0)
        rows = np.flatnonzero(gaps).tolist() if only_failed else list(study.unrun) or rows
    if not rows:
        return study
    (tasks, how), outcomes = _tasks(study, function, rows), Outcomes()
    so_far, shown = partial(with_outcomes, study, outcomes, formula), time.monotonic()
    try:
        with closing(_steps(tasks, executor, outcomes)) as steps:
            for _ in steps:
                progress(len(outcomes) / len(rows))
                if watch is not None and time.monotonic() > shown + 1:
                    with suppress(ModelError):
                        show(so_far(by_label=False))
                    shown = time.monotonic()
    except BaseException as stop:
        with suppress(OrthocubeError):
            vars(stop)["study"] = so_far(by_label=False)
            stop.add_note("The finished runs are this exception's `study`: sys.last_value.study at a prompt.")
        raise
    return so_far(by_label=not how.is_whole)


def _tasks(study: Contents, function: Any, rows: list[int]) -> tuple[Tasks, Calling]:
    """The tasks that make these runs, each with its rows, and how the function gets its inputs."""
    if isinstance(function, Model):
        model = on_inputs(function, study.inputs)
        points = study._design.points[:, [study.names.index(name) for name in model.names]]
        size = -(-len(rows) // _BATCHES) if model.vectorized else 1
        batches = (rows[start : start + size] for start in range(0, len(rows), size))
        return ((some, partial(_batch, model, some, points[some])) for some in batches), model._calling
    if not callable(function):
        raise OrthocubeError(f"model must be a Model, a formula or a function; got {function!r:.40}.")
    inputs = {item.name: item for item in study.inputs}
    how, takes = calling(function, "The function", inputs, lone_by_name=True), arguments(function)
    if how.is_whole and len(inputs) > 1 and set(inputs) & set(takes.by_keyword) - {"x"}:
        raise OrthocubeError(
            f"The function takes {listed(takes.by_keyword)}, but the inputs are {listed(inputs)}; give it an "
            "argument of each name, or one for an array of them all."
        )
    drawn, zeros = iter(study._real_values.T), np.zeros(study._design.n)
    values = np.column_stack([item.ppf(zeros) if item.is_constant else next(drawn) for item in study.inputs])
    return (([row], partial(_single, function, how, row, values[row])) for row in rows), how


def _batch(model: Model, rows: list[int], points: Floats) -> Outcomes:
    """A model gets points of the unit cube. A batch that raises is made again run by run."""
    try:
        return dict(zip(rows, map(named_values, model(points)), strict=True))
    except ModelError as error:
        if len(rows) == 1:
            return {rows[0]: str(error)}
    return {row: _batch(model, [row], points[[k]])[row] for k, row in enumerate(rows)}


@np.errstate(all="ignore")
def _single(function: Callable[..., Any], how: Calling, row: int, values: Floats) -> Outcomes:
    """A plain function gets one run's values by name, or else as one array."""
    try:
        return {row: named_values(how(function, values.copy()))}
    except (Exception, SystemExit) as error:
        if isinstance(error, IndexError) and how.is_whole and values.ndim == 1 and "dimension" in str(error):
            return _single(function, how, row, values[None])  # It wants a table of runs, as in x[:, 0].
        return {row: reason(error)}


def _steps(tasks: Tasks, executor: Executor | None, outcomes: Outcomes) -> Generator[None, None, None]:
    """Put each task's outcomes in ``outcomes`` as it ends, and pause after each.

    On an interruption, tasks that have begun are waited for, until a second interruption.
    """
    if executor is None:
        yield from (outcomes.update(task()) for _, task in tasks)
        return
    running: dict[Future[Outcomes], list[int]] = {}
    try:
        while True:
            with suppress(BrokenExecutor):
                for rows, task in islice(tasks, _IN_FLIGHT - len(running)):
                    running[executor.submit(task)] = rows
            if not (done := wait(running, return_when=FIRST_COMPLETED).done):
                return
            for future in [future for future in running if future in done]:
                if isinstance(error := future.exception(), Exception):
                    outcomes.update(dict.fromkeys(running[future], reason(error)))
                else:
                    outcomes.update(future.result())
                del running[future]
                if isinstance(error, BrokenExecutor):
                    return  # This run's worker died. The runs that were waiting have not been made.
                yield
    finally:
        with suppress(KeyboardInterrupt):
            wait([future for future in running if not future.cancel()])
        for future in running:
            if future.done() and not future.cancelled() and future.exception() is None:
                outcomes.update(future.result())
