"""Inputs, a design and outputs in one value, with each step from one stage to the next."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from orthocube._common import Progress, Seed, callback, choose, listed, takes_rng
from orthocube._display import Printable, Summary
from orthocube.analysis.answer import Analysis, Overview
from orthocube.analysis.route import analyze_runs
from orthocube.designs.design import Design
from orthocube.designs.extend import extend
from orthocube.designs.methods import Sampler
from orthocube.designs.optimize import MAX_OPTIMIZED_RUNS
from orthocube.designs.plan import DesignOptions
from orthocube.errors import OrthocubeError
from orthocube.files import study_format
from orthocube.files.columns.failures import far_off
from orthocube.files.columns.meaning import Columns
from orthocube.files.designs import DesignFile
from orthocube.files.disk import Source, read_bytes, write_file
from orthocube.files.export import export_design, run_columns, slice_column
from orthocube.files.inputs.reading import read_inputs
from orthocube.files.inputs.salib import is_salib_problem
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions, check_options
from orthocube.models.catalogue import get_model
from orthocube.models.inputs import Input, Inputs, as_inputs
from orthocube.models.model import Model
from orthocube.notes import Note
from orthocube.planning.option import Option
from orthocube.planning.recommendation import Recommendation, recommend
from orthocube.study import changing, drawing, merging, results, running, tables
from orthocube.study.contents import NO_DESIGN, Contents

_UNDOES_CORRELATIONS = "Optimising would undo the correlations of the inputs."


class _FarOffError(AmbiguousFileError):
    """The question that a file's -999 raises, for a function's. It is answered in another way."""

    def __str__(self) -> str:
        mark, way = next(iter(self.choices)), "in Python, study.with_columns(study.columns, failed=...)"
        return f"{self.question} Mark failed runs by {mark}, or by none if they are results ({way})."


@dataclass(frozen=True, eq=False, repr=False)
class Study(Contents, Printable):
    """A study at any stage. It is always valid, and each step gives a new one.

    Attributes:
        inputs: given as a mapping of names to ranges, constants, lists of words or SciPy distributions,
            as ``Input`` objects, or as a DataFrame with a row for each.
            They are kept as a tuple of ``Input``.
        correlations: Spearman's, between the inputs that vary: a matrix, a labelled DataFrame, or a
            mapping such as ``{("a", "b"): 0.4}``. They are kept as a matrix, or None.
        formula, builtin: the function as text, or a test function's name, or neither.
        design: the runs in the unit cube, with a column for each input that varies; or None.
        replicates: each run's replicate, if there are several; else None.
        outputs: each ``planning.Output`` by its name.
        output_name: the output that ``analyze`` takes if none is named; None if none was chosen.
        values: the first runs in the inputs' own units, exactly as a file gave them; or None.
        tolerance: for each input, how far that file's rounding may have moved the points; or None.
        assumed: the inputs whose distributions nobody stated. Each has the range or the levels of its
            values, and the analysis describes the runs as they are.
        set_aside: that file's other columns, kept so that their roles can be changed.
        former_inputs: the stated inputs whose columns have other roles for now.
        notes: what was skipped, merged or lost when the outputs were taken.
    """

    def __post_init__(self) -> None:
        given: Any = self.inputs
        if hasattr(given, "columns"):
            found = read_inputs(tables.as_csv(given))
            correlations = found.correlations if self.correlations is None else self.correlations
            vars(self).update(inputs=found.inputs, correlations=correlations, notes=found.notes)
        elif is_salib_problem(given):
            vars(self).update(inputs=read_inputs(given).inputs)
        elif hasattr(given, "ndim"):
            vars(self).update(inputs=as_inputs(dict(given) if hasattr(given, "reindex") else given.tolist()))
        super().__post_init__()

    @cached_property
    def model(self) -> Model | None:
        """The study's formula or test function, on its inputs.

        If those are correlated, ``estimate``, ``anova`` and the like refuse it: they sample independently.
        """
        if self.formula is not None:
            model = Model.from_formula(self.formula, self.inputs)
        elif self.builtin is not None:
            model = get_model(self.builtin, d=len(self.inputs))
            model = running.on_inputs(model, self.inputs, by_position=True)
        else:
            return None
        return model if self.correlations is None else model.as_correlated()

    def adapt(self, model: Model) -> Model:
        """The model's function on this study's inputs, matched by name and taken as independent."""
        adapted = running.on_inputs(model, self.inputs)
        return adapted._with(is_correlated=False) if adapted.is_correlated else adapted

    def with_inputs(self, inputs: Inputs, correlations: Any = "keep") -> "Study":
        """Other inputs. The function stays if it still applies, and the runs if only names or order changed.

        Results that came from a file are kept too, and placed anew, if the same inputs can have their values.

        Args:
            correlations: by default the study's own, between the inputs that remain; None for none.
        """
        keeps = isinstance(correlations, str) and correlations == "keep"
        given: Any = inputs if hasattr(inputs, "reindex") else as_inputs(inputs)
        return changing.with_inputs(self, Study(given, correlations=None if keeps else correlations), keeps)

    def with_formula(self, formula: str | None) -> "Study":
        """Another function, or with None or blank text, none. Outputs of other formulas are dropped."""
        formula = formula if formula and formula.strip() else None
        stale = [y.name for y in self.outputs.values() if formula and y.formula not in (None, formula)]
        study = replace(self, formula=formula, builtin=None)
        outputs = {name: output for name, output in self.outputs.items() if name not in stale}
        text = f"The results of {listed(stale)} were set aside: another formula made them."
        notes = (Note("stale-outputs", text),)
        return replace(study, outputs=outputs, output_name=None, notes=notes) if stale else study

    def recommend(
        self, budget: int | None = None, *, model: Model | None = None, error: float | None = None
    ) -> Recommendation:
        """The designs near a budget of runs, or the fewest runs for a standard error. ``draw`` takes any."""
        given, correlated = model or self.model, self.correlations is not None
        function = given and self.adapt(given)
        return recommend(self._require_inputs(), budget, model=function, correlated=correlated, error=error)

    @takes_rng
    def draw(
        self,
        method: Sampler | Option | Recommendation = "oa-lhs",
        n: int | None = None,
        *,
        replicates: int = 1,
        optimize: str | None = None,
        rng: Seed = None,
        progress: Progress | None = None,
        **options: Unpack[DesignOptions],
    ) -> "Study":
        """A fresh design, with the inputs' correlations, in place of any runs and outputs.

        Args:
            method, n, options: as in ``sample``; or what ``recommend`` gave, or one of its options.
            replicates: how many independent designs of n runs to draw.
            optimize: a criterion by which to improve each as it is drawn.
        """
        d = len(self._require_inputs())
        option = method.recommended if isinstance(method, Recommendation) else method
        if (option.optimize if isinstance(option, Option) else optimize) and self.correlations is not None:
            raise OrthocubeError(_UNDOES_CORRELATIONS)
        if not isinstance(option, Option):
            request = {**options, "method": option, "n": n, "d": d}
            parts = drawing.drawn(self, request, replicates, optimize, rng, callback("progress", progress))
        elif n is not None or replicates != 1 or optimize or options:
            raise OrthocubeError("A recommended design has its own size and options; give only rng.")
        elif option.d != d:
            raise OrthocubeError(f"That design is for {option.d} inputs, and the study has {d}.")
        else:
            parts = list(option.designs(rng=rng, correlation=self.correlations))
        design, labels = drawing.stacked(parts)
        return replace(self.with_design(design), replicates=labels)

    def with_design(self, design: Design | DesignFile) -> "Study":
        """Anyone's runs, in place of any runs and outputs. A file's inputs come with it."""
        if not isinstance(design, DesignFile):
            kept = ("inputs", "correlations", "formula", "builtin", "assumed")
            return Study(**{name: getattr(self, name) for name in kept}, design=design)
        if design.inputs is None:
            raise OrthocubeError("The file holds an array of levels; give its inputs, or draw from it.")
        old = self if design.inputs == self.inputs else Study(design.inputs, correlations=design.correlations)
        study = old.with_design(design.design)
        return replace(study, replicates=design.replicates, values=design.values, assumed=design.assumed)

    @property
    def why_not_optimize(self) -> str:
        """Why ``optimize`` would refuse, or nothing."""
        if self.design is None:
            return NO_DESIGN
        if drawing.finished(self) == self.design.n or (self.outputs and self.replicates is not None):
            return "This design has results, and optimising would move its runs. Extend it, or draw anew."
        if self.correlations is not None:
            return _UNDOES_CORRELATIONS
        largest = self.design.n if self.replicates is None else np.unique_counts(self.replicates).counts.max()
        return f"Optimising takes up to {MAX_OPTIMIZED_RUNS:,} runs." if largest > MAX_OPTIMIZED_RUNS else ""

    @takes_rng
    def optimize(
        self,
        criterion: str = "maximin",
        *,
        rng: Seed = None,
        effort: float = 1.0,
        progress: Progress | None = None,
    ) -> "Study":
        """Improve the design as ``optimize`` does, each replicate on its own. No finished run moves."""
        if self.why_not_optimize:
            raise OrthocubeError(self.why_not_optimize)
        design = drawing.optimized(self, criterion, rng, effort, callback("progress", progress))
        unmoved = None if self.values is None or not design.fixed else self.values[: design.fixed]
        return replace(self, design=design, values=unmoved)

    @property
    def why_not_extend(self) -> str:
        """Why ``extend`` would refuse, or nothing."""
        if self.correlations is None and self.replicates is None:
            return NO_DESIGN if self.design is None else ""
        return (
            "Added runs would keep neither correlations nor replicates. Draw the same design with another "
            "seed, and label its runs as new replicates in the results."
        )

    @takes_rng
    def extend(self, n: int, *, rng: Seed = None) -> "Study":
        """Add runs, up to n in all. The old ones keep their values and their outputs."""
        if self.why_not_extend:
            raise OrthocubeError(self.why_not_extend)
        design = extend(self._design, n=n, rng=rng)
        match = merging.match_of(np.arange(self._design.n), design.n)
        outputs = {name: merging.output_at(output, match) for name, output in self.outputs.items()}
        aside = {key: x._replace(cells=merging.cells_at(x.cells, match)) for key, x in self.set_aside.items()}
        return replace(self, design=design, outputs=outputs, set_aside=aside)

    def run(
        self,
        model: Model | Callable[..., Any] | str | None = None,
        *,
        executor: Executor | None = None,
        progress: Progress | None = None,
        only_failed: bool = False,
        watch: Callable[["Study"], None] | None = None,
    ) -> "Study":
        """Make the runs that are not yet made; or, if there are none, make them all.

        A run that raises, or whose worker dies, has failed: ``notes`` says why, and the others are kept.
        A failure never replaces a result. If Ctrl-C stops it, the ``KeyboardInterrupt`` has the finished
        runs as its ``study``, whose ``run`` makes the rest.

        Args:
            model: a ``Model`` or a formula, with the inputs' names; by default the study's own. Or a
                function of one run, with an argument for each input or one array of them all. It returns
                a number, a list for a curve, or a dict or tuple of those for several outputs.
                An argument of its own gets a category's label; an array holds its position from 0.
            executor: shares out the runs.
            progress: called with the share that is done.
            only_failed: make only the runs that failed or are not yet made.
            watch: called about once a second with the study so far.
        """
        function = Model.from_formula(model, self.inputs) if isinstance(model, str) else model
        if function is None and (function := self.model) is None:
            raise OrthocubeError("The study has no function; give run() a Model, a formula or a function.")
        return running.run(self, function, executor, callback("progress", progress), watch, only_failed)

    def with_results(
        self,
        source: Any,
        options: ReadOptions = DEFAULT_OPTIONS,
        *,
        output: str | None = None,
        outputs_source: Source | None = None,
    ) -> "Study":
        """Take the runs' outputs. Inputs are matched by name and runs by value, in any order.

        The study's other outputs stay. A run that is missing keeps what it had, or else is not yet run.
        Runs that are not the design's take its place, and ``notes`` says so; a few stray ones are refused.
        A study with no inputs takes them from a table that declares its roles, and otherwise asks.

        Args:
            source: a DataFrame, a mapping of columns, a list of records or a file, whose other columns are
                outputs. Outputs alone go by their index or run numbers, or else in the design's order.
                It may also be what ``files.read_results`` made.
            options, outputs_source: for a file, as in ``files.read_results``.
            output: the one to analyse by default.
        """
        check_options(options)
        return results.taken(self, source, options, output, outputs_source)

    @cached_property
    def columns(self) -> Columns | None:
        """The role of each column of the study's own table, to change and give to ``with_columns``."""
        return changing.own_roles(self).shown() if self.outputs else None

    def with_columns(self, columns: Columns, failed: str | None = None) -> "Study":
        """The same runs with other roles, as in ``with_columns(study.columns.with_role("wear", "input"))``.

        Args:
            failed: what marks further runs as failed, as in ``files.ReadOptions``. An output's earlier values
                are kept as a column that is set aside.
        """
        if not self.outputs or not isinstance(columns, Columns):
            raise OrthocubeError("with_columns takes a changed copy of the columns of a study with outputs.")
        return changing.with_columns(self, columns, failed)

    def with_output(self, name: str) -> "Study":
        """The same, but ``analyze`` takes this output by default."""
        return replace(self, output_name=choose("output", name, self.outputs).name)

    def analyze(self, output: str | None = None) -> Analysis:
        """What the runs say about an output. It need not be named if there is one, or one was chosen."""
        if not self.outputs:
            raise OrthocubeError("The study has no outputs yet; run its design and add the results.")
        if output is None and self.output_name is None and len(self.outputs) > 1:
            names, first = listed(map(repr, self.outputs)), next(iter(self.outputs))
            raise OrthocubeError(f"The study has the outputs {names}; name one, as in analyze({first!r}).")
        chosen = choose("output", self._default_output if output is None else output, self.outputs)
        if merging.open_questions(self) and (question := far_off(chosen.name, chosen.values)):
            raise _FarOffError(*question.args)
        return analyze_runs(
            self, chosen, self.model if self.formula and chosen.formula == self.formula else None
        )

    def overview(self, *, progress: Progress | None = None) -> Overview:
        """Every output's analysis, and a table of the inputs against the outputs.

        Args:
            progress: called after each output with the share that is done.
        """
        names: list[str | None] = [*self.outputs] or [None]
        steps = zip(names, drawing.parts_of(callback("progress", progress), len(names)), strict=True)
        return Overview(tuple(self.analyze(name) for name, _ in steps))

    def to_frame(self) -> Any:
        """A pandas DataFrame of the runs in the inputs' own units, then their outputs, one run a row."""
        try:
            import pandas
        except ImportError:
            raise OrthocubeError("to_frame needs pandas; install it, or use export().") from None
        columns = run_columns(self.inputs, self._real_values, self.replicates, list(self.outputs.values()))
        return pandas.DataFrame(slice_column(self.design) | columns)

    def export(self, format: str = "csv") -> bytes:
        """The same table as a file: ``"csv"``, or ``"xlsx"``, which lists the inputs too."""
        return export_design(
            self._design,
            self.inputs,
            format=format,
            replicates=self.replicates,
            outputs=list(self.outputs.values()) or None,
            first_values=self.values,
            correlations=self.correlations,
        )

    def to_json(self) -> bytes:
        """The whole study as strict JSON. It never holds Python."""
        return study_format.written(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the study as JSON. The write is atomic."""
        write_file(path, self.to_json())

    @classmethod
    def load(cls, source: Source, *, max_bytes: int = DEFAULT_OPTIONS.max_bytes) -> "Study":
        """Read a saved study of any version. Every part is checked, its guarantees included."""
        data = study_format.parsed(read_bytes(source, max_bytes))
        try:
            return cls(**study_format.fields_of(data))
        except (OrthocubeError, OverflowError) as error:
            raise OrthocubeError(f"The saved study is damaged: {error}") from None

    def _require_inputs(self) -> tuple[Input, ...]:
        if not self.varying:
            raise OrthocubeError("The study needs an input that varies, as in Study({'load': (4, 6)}).")
        return self.varying

    def _summary(self) -> Summary:
        rows = [[item.name, item.description] for item in self.inputs]
        runs = "no design yet" if self.design is None else f"{self.design.n:,} runs ({self.design.method})"
        lines = [f"Function: {self.formula or self.builtin}"] if self.formula or self.builtin else []
        for name, output in self.outputs.items():
            lines.append(f"Output {name}: {np.isfinite(output.per_run).sum():,} runs have it.")
        drawn = () if self.design is None else self.design.notes
        return Summary(f"Study: {runs}", ["input", "distribution"], rows, [*lines, *drawn, *self.notes])
