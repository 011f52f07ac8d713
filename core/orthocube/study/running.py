"""Making a study's runs, so that one that fails costs only itself."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from orthocube._common import Floats, Ints, Progress, listed
from orthocube.errors import ModelError, OrthocubeError
from orthocube.files.contents import Contents
from orthocube.models.formula import Formula
from orthocube.models.inputs import Input
from orthocube.models.model import Model
from orthocube.planning.output import Output
from orthocube.study import afterword
from orthocube.study.frames import choices, real_values
from orthocube.study.results import S, free_name, lone_name, placed
from orthocube.variance.tasks import check_executor


class _Value(NamedTuple):
    """One output of one run, with the times of a curve if the function gave them; or a word."""

    numbers: Floats
    times: tuple[float, ...] | None = None
    word: str | None = None

    @property
    def form(self) -> tuple[tuple[int, ...], tuple[float, ...] | None]:
        return self.numbers.shape, self.times


Outcome: TypeAlias = dict[str, _Value] | str
"""One run's outputs by name, with "" for a lone one; or why it failed."""

_MOST_TASKS = {True: 16, False: 256}
"""For a function of many runs at once, and for one of a single run, which is likely to be slow."""
_SHOWN_REASONS = 3
_SAME_OUTPUT = 1e-3
"""How far a formula may be from an output that it gave, which a file may have rounded since."""


def on_inputs(model: Model, inputs: Sequence[Input], *, by_position: bool = False) -> Model:
    """The model's function, with these inputs' distributions in place of its own."""
    named = {item.name: item for item in inputs}
    if not by_position:
        if not set(model.names) <= set(named) <= set(model.all_inputs):
            raise OrthocubeError(
                f"{model.name} takes {listed(model.all_inputs)}, but the study's inputs are {listed(named)}; "
                "give them the same names."
            )
        named = {name: named.get(name) or Input.of(name, own) for name, own in model.all_inputs.items()}
    if list(named.values()) == [Input.of(name, own) for name, own in model.all_inputs.items()]:
        return model
    fresh = Model(
        model.function, named, name=model.name, description=model.description, vectorized=model.vectorized
    )
    inert = model.d - model._active
    return fresh._with(_active=fresh.d - inert)


def run(
    study: S, function: Any, executor: Executor | None, progress: Progress | None, only_failed: bool
) -> S:
    """The study with the function's outputs."""
    check_executor(executor)
    rows = _runs_to_make(study, only_failed)
    if not len(rows):
        return study
    outcomes: list[Outcome] = []
    try:
        with closing(_finished(_tasks(study, function, rows), executor)) as batches:
            for batch in batches:
                outcomes += batch
                if progress is not None:
                    progress(len(outcomes) / len(rows))
    except KeyboardInterrupt as stop:
        if any(isinstance(outcome, dict) for outcome in outcomes):
            outcomes += ["they were interrupted"] * (len(rows) - len(outcomes))
            vars(stop)["study"] = _with_outcomes(study, rows, outcomes)
            stop.add_note(
                "The finished runs are in this exception's `study`: sys.last_value.study at a prompt."
            )
        raise
    return _with_outcomes(study, rows, outcomes)


def is_formula(function: object) -> bool:
    """Whether it is a formula, as text or as a model."""
    return isinstance(function, str) or (
        isinstance(function, Model) and isinstance(function.function, Formula)
    )


def run_formula(
    study: S, function: Any, executor: Executor | None, progress: Progress | None, only_failed: bool
) -> S:
    """As ``run``. A formula costs little, so one that did not give the finished runs is found out."""
    assert study.design is not None
    name = lone_name(study, is_whole=False)
    if 0 < len(_runs_to_make(study, only_failed)) < study.design.n:
        bare = replace(study, outputs={}, output_name=None, pending=0)
        whole = run(bare, function, executor, None, only_failed=False)
        (new,), old = whole.outputs.values(), study.outputs[name].per_run
        done = np.isfinite(old)
        near = _SAME_OUTPUT * np.ptp(old[done]) if done.any() else 0
        if not np.allclose(new.per_run[done], old[done], rtol=_SAME_OUTPUT, atol=near):
            other = free_name([*study.outputs, *(item.name for item in study.inputs)])
            note = f"The finished runs' {name} is not this function's, so it made every run, as {other}."
            outputs = {**study.outputs, other: replace(new, name=other)}
            return replace(whole, outputs=outputs, output_name=other, notes=(*whole.notes, note))
    return run(study, function, executor, progress, only_failed)


def check_progress(progress: object) -> None:
    """Refuse what cannot be called, before any work is done."""
    if progress is not None and not callable(progress):
        raise OrthocubeError(
            f"progress must be a function of the share that is done, such as print; got {progress!r}."
        )


def _runs_to_make(study: Contents, only_failed: bool) -> Ints:
    assert study.design is not None
    n = study.design.n
    if only_failed and study.outputs:
        return np.flatnonzero(np.any([np.isnan(y.per_run) for y in study.outputs.values()], axis=0))
    return np.arange(n - study.pending if study.pending else 0, n)


@dataclass(frozen=True)
class _Task:
    count: int
    call: Callable[[], list[Outcome]]


def _tasks(study: Contents, function: Any, rows: Ints) -> list[_Task]:
    assert study.design is not None
    if isinstance(function, str):
        function = Model.from_formula(function, study.inputs)
    work: Callable[[Floats], list[Outcome]]
    if isinstance(function, Model):
        model = (
            function if study.builtin and function.names == study.names else on_inputs(function, study.inputs)
        )
        columns = [study.names.index(name) for name in model.names]
        work, arguments, at_once = (
            partial(_of_model, model),
            study.design.points[:, columns],
            model.vectorized,
        )
    elif callable(function):
        work, arguments, at_once = _OneAtATime.of(function, study.inputs), real_values(study), False
    else:
        raise OrthocubeError(
            f"model must be a Model, a formula or a function; got {type(function).__name__}."
        )
    pieces = np.array_split(arguments[rows], min(len(rows), _MOST_TASKS[at_once]))
    return [_Task(len(piece), partial(work, piece)) for piece in pieces]


def _finished(tasks: Sequence[_Task], executor: Executor | None) -> Any:
    """Each task's outcomes in order. A task that is lost on the way fails its own runs alone."""
    if executor is None:
        return (task.call() for task in tasks)

    def collected() -> Iterator[list[Outcome]]:
        futures = []
        try:
            futures += [executor.submit(task.call) for task in tasks]
            for task, future in zip(tasks, futures, strict=True):
                try:
                    yield future.result()
                except CancelledError:
                    raise
                except Exception as error:
                    yield [_reason(error)] * task.count
        finally:
            for future in futures:
                future.cancel()

    return collected()


def _of_model(model: Model, points: Floats) -> list[Outcome]:
    if model.vectorized or len(points) == 1:
        try:
            return [{"": _Value(np.array(output))} for output in model(points)]
        except ModelError as error:
            if len(points) == 1:
                return [str(error)]
    return [outcome for run in points for outcome in _of_model(model, run[None])]


@dataclass(frozen=True)
class _OneAtATime:
    """A plain function, which gets each run's values by name, or else as one array."""

    function: Callable[..., Any]
    inputs: tuple[Input, ...]
    by_name: bool

    @classmethod
    def of(cls, function: Callable[..., Any], inputs: tuple[Input, ...]) -> "_OneAtATime":
        names = [item.name for item in inputs]
        try:
            signature = inspect.signature(function)
        except (TypeError, ValueError):
            return cls(function, inputs, False)
        for by_name, arguments, keywords in ((True, (), dict.fromkeys(names)), (False, (None,), {})):
            try:
                signature.bind(*arguments, **keywords)
            except TypeError:
                continue
            if by_name or len(names) == 1 or not set(names) & set(signature.parameters):
                return cls(function, inputs, by_name)
        raise OrthocubeError(
            f"The function takes {signature}, but the inputs are {listed(names)}; give it an argument of "
            "each name, or one for an array of them all."
        )

    def __call__(self, runs: Floats) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for run in runs:
            try:
                with np.errstate(all="ignore"):
                    outcomes.append(_named(self._result(run)))
            except (Exception, SystemExit) as error:
                outcomes.append(_reason(error))
        return outcomes

    def _result(self, run: Floats) -> Any:
        if self.by_name:
            return self.function(
                **{item.name: _plain(item, x) for item, x in zip(self.inputs, run, strict=True)}
            )
        try:
            return self.function(run.copy())
        except IndexError as error:
            if "dimension" not in str(error):
                raise
        return self.function(run[None].copy())  # It wants a table of runs, as in x[:, 0].


class _Category(int):
    """A label's position, which is the label itself wherever one is compared, looked up or written."""

    label: str

    def __new__(cls, position: int, label: str = "") -> "_Category":
        category = super().__new__(cls, position)
        category.label = label
        return category

    def __eq__(self, other: object) -> bool:
        return self.label == other if isinstance(other, str) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.label)

    def __str__(self) -> str:
        return self.label

    def __repr__(self) -> str:
        return repr(self.label)

    def __format__(self, spec: str) -> str:
        return format(int(self) if spec.endswith(tuple("defg")) else self.label, spec)

    def __getattr__(self, name: str) -> Any:
        """Methods such as ``lower`` and ``startswith``. Libraries must not take it for a sequence."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.label, name)


def _plain(item: Input, value: float) -> float:
    """Whole numbers as ints, so that they can count and index; False and True as themselves."""
    if item.is_text and isinstance(label := choices(item)[int(value)], bool):
        return label
    if item.is_text:
        return _Category(int(value), str(label))
    return int(value) if item.atoms is not None and value % 1 == 0 else float(value)


def _named(result: Any) -> dict[str, _Value]:
    if isinstance(result, tuple):
        names = getattr(result, "_fields", [f"y{k + 1}" for k in range(len(result))])
        result = dict(zip(names, result, strict=True))
    elif hasattr(result, "reindex") and all(isinstance(name, str) for name in result.keys()):  # noqa: SIM118
        result = dict(result)
    named = result if isinstance(result, Mapping) else {"": result}
    return {
        str(name): _Value(np.array(np.nan), word=value) if isinstance(value, str) and name else _value(value)
        for name, value in named.items()
    }


def _value(result: Any) -> _Value:
    """A copy, since the function may fill the same array again. The index of a Series gives the times."""
    if np.iscomplexobj(result) or (numbers := np.squeeze(np.array(result, dtype=np.float64))).ndim > 1:
        raise TypeError("an output must be a real number or a list of them")
    times = np.asarray(result.index) if hasattr(result, "reindex") else np.empty(0)
    if times.shape != numbers.shape or times.dtype.kind not in "iuf":
        return _Value(numbers)
    if np.array_equal(times, np.arange(len(times))):
        return _Value(numbers)
    if not np.isfinite(times).all() or len(np.unique(times)) < len(times):
        raise TypeError("a curve's times must be numbers, each there once")
    order = np.argsort(times)
    return _Value(numbers[order], tuple(times[order].astype(float).tolist()))


def _reason(error: BaseException) -> str:
    words = " ".join(str(error).split())[:200]
    if isinstance(error, KeyError) and error.args and isinstance(key := error.args[0], _Category):
        words += f". As a key, a category is its label; int() gives its position, {int(key)}"
    elif isinstance(error, TypeError) and _Category.__name__ in words:
        words += ". str() gives a category's label"
    return words if isinstance(error, OrthocubeError) else f"{type(error).__name__}: {words}"


def _with_outcomes(study: S, rows: Ints, outcomes: Sequence[Outcome]) -> S:
    good = [outcome for outcome in outcomes if isinstance(outcome, dict)]
    reasons = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    if not any(map(_has_a_number, good)):
        why = next(iter(reasons), "the function returned no finite number")
        raise ModelError(f"All {len(rows):,} runs failed: {why.rstrip('.')}.", tuple(rows.tolist()))
    notes = []
    for reason, _ in reasons.most_common(_SHOWN_REASONS):
        runs = [row + 1 for row, outcome in zip(rows.tolist(), outcomes, strict=True) if outcome == reason]
        notes.append(f"Run {listed(runs)} failed: {reason.rstrip('.')}.")
    if len(reasons) > _SHOWN_REASONS:
        notes.append(f"{sum(reasons.values()):,} runs failed in all.")
    words = _words(outcomes)
    names = dict.fromkeys(name for outcome in good for name in outcome if name not in words)
    outputs = [_output(study, name, len(rows), outcomes, notes) for name in names]
    gave_nothing = np.array(
        [isinstance(outcome, dict) and not _has_a_number(outcome) for outcome in outcomes]
    )
    notes += afterword.notes_on(study, rows, gave_nothing, outputs, words)
    return placed(study, rows, outputs, notes, keep=False)


def _has_a_number(outcome: dict[str, _Value]) -> bool:
    return any(np.isfinite(value.numbers).any() for value in outcome.values())


def _words(outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """What the function returned as text, and never as a number: for each name, every run's."""
    runs = [outcome if isinstance(outcome, dict) else {} for outcome in outcomes]
    given = [(name, value) for run in runs for name, value in run.items()]
    numeric = {name for name, value in given if np.isfinite(value.numbers).any()}
    names = dict.fromkeys(name for name, value in given if value.word is not None and name not in numeric)
    return {name: [(run[name].word or "") if name in run else "" for run in runs] for name in names}


def _output(study: Contents, key: str, count: int, outcomes: Sequence[Outcome], notes: list[str]) -> Output:
    given = {
        k: outcome[key] for k, outcome in enumerate(outcomes) if isinstance(outcome, dict) and key in outcome
    }
    forms = Counter(value.form for value in given.values() if np.isfinite(value.numbers).any())
    shape, times = forms.most_common(1)[0][0] if forms else ((), None)
    assert study.design is not None
    name = key or lone_name(study, is_whole=count == study.design.n)
    if len(forms) > 1:
        notes.append(
            f"The runs differ in how many values of {name} they gave, or at which times; "
            "the unusual ones count as failed."
        )
    values = np.full((count, *shape), np.nan)
    for k, value in given.items():
        if value.form == (shape, times):
            values[k] = value.numbers
    old = study.outputs.get(name)
    if times is not None:
        return Output(name, values, np.array(times))
    if old is not None and old.values.shape[1:] == shape:
        return Output(name, values, old.times, old.time_name)
    return Output(name, values, np.arange(shape[0], dtype=float), "step") if shape else Output(name, values)
