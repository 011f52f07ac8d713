"""Making a study's runs, so that a run that fails, or an interruption, costs no other."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from orthocube._common import Floats, Ints, Progress, listed
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.calling import Calling, arguments, calling
from orthocube.models.formula import Formula
from orthocube.models.inputs import Input
from orthocube.models.model import Model
from orthocube.study.contents import Contents, S
from orthocube.study.outcomes import Outcome, named_values, reason, with_outcomes
from orthocube.variance.tasks import check_executor

Work = Callable[[Floats], list[Outcome]]
"""Makes some runs."""

_BATCHES = 16
"""For a function of many runs at once. Any other is given one run a task, so that each is kept as it ends."""
_IN_FLIGHT = 256


def on_inputs(model: Model, inputs: Sequence[Input], *, by_position: bool = False) -> Model:
    """The model's function, with these inputs' distributions in place of its own."""
    named = {item.name: item for item in inputs}
    own = {name: Input.of(name, thing) for name, thing in model.all_inputs.items()}
    if not by_position:
        if not set(model.names) <= set(named) <= set(own):
            raise OrthocubeError(
                f"{model.name} takes {listed(own)}, but the study's inputs are {listed(named)}; "
                "give them the same names."
            )
        named = own | named
    return model if list(named.values()) == list(own.values()) else model._with_inputs(named)


def check_callback(name: str, callback: object) -> None:
    """Refuse what cannot be called, before any work is done."""
    if callback is not None and not callable(callback):
        raise OrthocubeError(f"{name} must be a function, such as print; got {callback!r}.")


def run(
    study: S,
    function: Any,
    executor: Executor | None,
    progress: Progress | None,
    watch: Callable[[S], None] | None,
    only_failed: bool,
) -> S:
    """The study with the function's outputs."""
    assert study.design is not None
    check_executor(executor)
    function = Model.from_formula(function, study.inputs) if isinstance(function, str) else function
    formula = _formula_of(study, function)
    # A formula costs little, so it makes every run. That shows whether it gave the finished ones.
    rows = np.arange(study.design.n) if formula else _runs_to_make(study, only_failed)
    if not len(rows):
        return study
    work, values, size = _work(study, function, len(rows))
    outcomes: dict[int, Outcome] = {}
    so_far, shown = partial(with_outcomes, study, outcomes, formula), time.monotonic()
    steps = _steps(work, values, np.split(rows, range(size, len(rows), size)), executor, outcomes)
    try:
        for _ in steps:
            if progress is not None:
                progress(len(outcomes) / len(rows))
            if watch is not None and time.monotonic() > shown + 1:
                with suppress(ModelError):
                    watch(so_far())
                shown = time.monotonic()
    except BaseException as stop:
        steps.close()
        with suppress(OrthocubeError):
            vars(stop)["study"] = so_far()
            stop.add_note(
                "The finished runs are in this exception's `study`: sys.last_value.study at a prompt."
            )
        raise
    return so_far(by_label=not work.calling.is_whole)


def _formula_of(study: Contents, function: object) -> str | None:
    if isinstance(function, Model) and isinstance(function.function, Formula):
        return function.name
    return study.builtin if study.builtin and function is getattr(study, "model", None) else None


def _runs_to_make(study: Contents, only_failed: bool) -> Ints:
    assert study.design is not None
    if only_failed and study.outputs:
        return np.flatnonzero(np.any([np.isnan(y.per_run) for y in study.outputs.values()], axis=0))
    return np.array(study.unrun or range(study.design.n))


def _work(study: Contents, function: Any, count: int) -> tuple["_OfModel | _OneAtATime", Floats, int]:
    """What makes runs, its argument for each run of the design, and how many runs it takes at once."""
    assert study.design is not None
    if isinstance(function, Model):
        model = on_inputs(function, study.inputs)
        points = study.design.points[:, [study.names.index(name) for name in model.names]]
        return _OfModel(model, model._calling), points, -(-count // _BATCHES) if model.vectorized else 1
    if not callable(function):
        raise OrthocubeError(
            f"model must be a Model, a formula or a function; got {type(function).__name__}."
        )
    inputs = {item.name: item for item in study.inputs}
    how, takes = calling(function, "The function", inputs, lone_by_name=True), arguments(function)
    if how.is_whole and len(inputs) > 1 and set(inputs) & set(takes.by_keyword) - {"x"}:
        raise OrthocubeError(
            f"The function takes {listed(takes.by_keyword)}, but the inputs are {listed(inputs)}; give it an "
            "argument of each name, or one for an array of them all."
        )
    drawn, n = iter(study._real_values.T), study.design.n
    values = [item.ppf(np.zeros(n)) if item.is_constant else next(drawn) for item in study.inputs]
    return _OneAtATime(function, how), np.column_stack(values), 1


def _steps(
    work: Work, values: Floats, tasks: Sequence[Ints], executor: Executor | None, outcomes: dict[int, Outcome]
) -> Any:
    """Put each task's outcomes in ``outcomes`` as it ends, and pause after each.

    On an interruption, tasks that have begun are waited for, until a second interruption.
    """
    if executor is None:
        return (outcomes.update(zip(rows.tolist(), work(values[rows]), strict=True)) for rows in tasks)
    waiting, running = iter(tasks), dict[Future[list[Outcome]], Ints]()

    def collect(future: Future[list[Outcome]]) -> None:
        error, rows = future.exception(), running[future].tolist()
        if error is None:
            outcomes.update(zip(rows, future.result(), strict=True))
        elif isinstance(error, Exception):
            outcomes.update(dict.fromkeys(rows, reason(error)))
        del running[future]

    def steps() -> Iterator[None]:
        try:
            while True:
                with suppress(BrokenExecutor):
                    for rows in islice(waiting, _IN_FLIGHT - len(running)):
                        running[executor.submit(work, values[rows])] = rows
                if not running:
                    return
                done = wait(running, return_when=FIRST_COMPLETED).done
                for future in [future for future in running if future in done]:
                    collect(future)
                    if isinstance(future.exception(), BrokenExecutor):
                        return  # This run's worker died. The runs that were waiting have not been made.
                    if not isinstance(future.exception(), Exception | None):
                        future.result()
                    yield
        finally:
            with suppress(KeyboardInterrupt):
                wait([future for future in running if not future.cancel()])
            for future in list(running):
                if future.done() and not future.cancelled() and future.exception() is None:
                    collect(future)

    return steps()


@dataclass(frozen=True)
class _OfModel:
    """A model, which gets points of the unit cube. A batch that raises is made again run by run."""

    model: Model
    calling: Calling

    def __call__(self, points: Floats) -> list[Outcome]:
        try:
            return [named_values(output) for output in self.model(points)]
        except ModelError as error:
            return [str(error)] if len(points) == 1 else [self(run[None])[0] for run in points]


@dataclass(frozen=True)
class _OneAtATime:
    """A plain function, which gets one run's values by name, or else as one array."""

    function: Callable[..., Any]
    calling: Calling

    def __call__(self, runs: Floats) -> list[Outcome]:
        try:
            with np.errstate(all="ignore"):
                return [named_values(self._result(runs[0]))]
        except (Exception, SystemExit) as error:
            return [reason(error)]

    def _result(self, run: Floats) -> Any:
        try:
            return self.calling(self.function, run.copy())
        except IndexError as error:
            if not self.calling.is_whole or "dimension" not in str(error):
                raise
        return self.function(run[None].copy())  # It wants a table of runs, as in x[:, 0].
