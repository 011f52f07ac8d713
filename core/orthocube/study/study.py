"""Inputs, a design and outputs in one value, with each step from one stage to the next."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from orthocube._common import Progress, Seed, callback, choose, listed, takes_rng
from orthocube._display import Printable, Summary
from orthocube.analysis.answer import Analysis, Overview
from orthocube.analysis.route import analyze_runs
from orthocube.arrays.array import OrthogonalArray
from orthocube.designs.design import Design
from orthocube.designs.extend import extend
from orthocube.designs.methods import Sampler
from orthocube.designs.optimize import MAX_OPTIMIZED_RUNS
from orthocube.errors import OrthocubeError
from orthocube.files import study_format
from orthocube.files.columns.failures import far_off
from orthocube.files.columns.roles import Columns
from orthocube.files.designs import DesignFile
from orthocube.files.disk import Source, read_bytes, write_file
from orthocube.files.export import as_file, run_columns, slice_column
from orthocube.files.inputs.reading import read_inputs
from orthocube.files.inputs.salib import is_salib_problem
from orthocube.files.options import DEFAULT_OPTIONS, AmbiguousFileError, ReadOptions, check_options
from orthocube.models.catalogue import get_model
from orthocube.models.inputs import Inputs, as_inputs, require_varying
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
    """Inputs, a design and outputs, at any stage. A study is always valid, and each step returns a new one.

    Parameters
    ----------
    inputs : mapping, sequence of Input or DataFrame, default ()
        Names mapped to ranges, constants, lists of words or SciPy distributions; or a DataFrame with a row
        for each input. They are kept as a tuple of ``Input``.
    correlations : array_like, DataFrame or mapping, optional
        Spearman's, between the inputs that vary, such as ``{("a", "b"): 0.4}``. They are kept as a matrix.
    formula, builtin : str, optional
        The function as text, or a test function's name. Give at most one.
    design : Design, optional
        The runs in the unit cube, with a column for each input that varies.
    replicates : array_like, optional
        Each run's replicate, if there are several.
    outputs : mapping, optional
        Each output's values, by its name. They are kept as ``planning.Output``.
    output_name : str, optional
        The output that ``analyze`` takes if none is named.

    Attributes
    ----------
    values : ndarray or None
        The first runs in the inputs' own units, exactly as a file gave them.
    tolerance : ndarray or None
        For each input, how far that file's rounding may have moved the points.
    assumed : tuple of str
        The inputs whose distributions nobody stated. Each has the range or the levels of its values, and the
        analysis describes the runs as they are.
    set_aside : mapping
        The file's other columns, kept so that their roles can be changed.
    former_inputs : tuple of Input
        The stated inputs whose columns have other roles for now.
    notes : tuple of Note
        What was skipped, merged or lost when the outputs were taken.

    Examples
    --------
    >>> import orthocube as oc
    >>> study = oc.Study({"load": (4, 6), "span": (2, 3)}).draw("oa-lhs", n=25, rng=1)
    >>> round(study.run(lambda load, span: load * span**2 / 8).analyze().mean, 1)
    4.0
    """

    def __post_init__(self) -> None:
        given: Any = self.inputs
        if hasattr(given, "columns") or is_salib_problem(given):
            found = read_inputs(tables.as_csv(given) if hasattr(given, "columns") else given)
            correlations = found.correlations if self.correlations is None else self.correlations
            vars(self).update(inputs=found.inputs, correlations=correlations, notes=found.notes)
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
        """Put a model's function on this study's inputs, which are matched by name and taken as independent.

        Parameters
        ----------
        model : Model
            Its inputs have the same names as the study's.

        Returns
        -------
        Model
            With the study's distributions in place of its own.

        Examples
        --------
        >>> import orthocube as oc
        >>> square = oc.Model.from_formula("x^2", {"x": (0, 1)})
        >>> oc.Study({"x": (0, 10)}).adapt(square)([[0.5]]).tolist()
        [25.0]
        """
        adapted = running.on_inputs(model, self.inputs)
        return adapted._with(is_correlated=False) if adapted.is_correlated else adapted

    def with_inputs(self, inputs: Inputs, correlations: Any = "keep") -> "Study":
        """Replace the inputs.

        The function stays if it still applies. The runs stay if only names or order changed. Results from a
        file also stay if the new distributions allow their values.

        Parameters
        ----------
        inputs : mapping, sequence of Input or DataFrame
            As for ``Study``.
        correlations : array_like, mapping or None, default "keep"
            By default the study's own, between the inputs that remain. None makes the inputs independent.

        Returns
        -------
        Study
            Its ``notes`` say whether runs or correlations were dropped.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1)}).draw("lhs", n=5, rng=1).with_inputs({"load": (0, 1)})
        >>> study.names, study.design.n
        (('load',), 5)
        """
        keeps = isinstance(correlations, str) and correlations == "keep"
        given: Any = inputs if hasattr(inputs, "reindex") or is_salib_problem(inputs) else as_inputs(inputs)
        return changing.with_inputs(self, Study(given, correlations=None if keeps else correlations), keeps)

    def with_formula(self, formula: str | None) -> "Study":
        """Replace the study's function.

        Parameters
        ----------
        formula : str or None
            Arithmetic on the inputs' names. None or blank text removes the function.

        Returns
        -------
        Study
            Without the outputs that another formula made.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"x": (0, 4)}).with_formula("x^2").model([[0.5]]).tolist()
        [4.0]
        """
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
        """List the designs near a budget of runs, or find the fewest runs that reach a standard error.

        Parameters
        ----------
        budget : int, optional
            The runs available.
        model : Model, optional
            The function whose errors are predicted; by default the study's own, if it has one.
        error : float, optional
            In place of a budget, the standard error of the mean to reach. It needs a function.

        Returns
        -------
        Recommendation
            ``draw`` takes it, or any of its options.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study(dict.fromkeys("abcdefgh", (0, 1))).recommend(60).recommended.label
        'OA-based Latin hypercube, 49 runs, 7 levels'
        """
        inputs = require_varying(self.inputs)
        given, correlated = model or self.model, self.correlations is not None
        function = given and self.adapt(given)
        return recommend(inputs, budget, model=function, correlated=correlated, error=error)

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
        array: OrthogonalArray | None = None,
        strength: int | None = None,
        centered: bool = False,
        per_cell: int = 1,
        slices: int = 4,
        tent: bool = False,
        z: Sequence[int] | None = None,
    ) -> "Study":
        """Draw a fresh design, with the inputs' correlations.

        Parameters
        ----------
        method : str, Method, callable, Option or Recommendation, default "oa-lhs"
            As in ``sample``. Or what ``recommend`` returned, or one of its options; then give only ``rng``.
        n : int, optional
            The runs of each replicate. With ``array`` it may be left out.
        replicates : int, default 1
            How many independent designs to draw.
        optimize : str, optional
            A criterion by which to improve each design as it is drawn, such as ``"maximin"``.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        progress : callable, optional
            Called with the share of the work that is done.
        array, strength, z : optional
            As in ``sample``.
        centered, tent : bool, default False
            As in ``sample``.
        per_cell : int, default 1
            As in ``sample``.
        slices : int, default 4
            As in ``sample``.

        Returns
        -------
        Study
            With the new design in place of any runs and outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", n=3, replicates=2, rng=1).replicates.tolist()
        [1, 1, 1, 2, 2, 2]
        """
        d = len(require_varying(self.inputs))
        option = method.recommended if isinstance(method, Recommendation) else method
        if (option.optimize if isinstance(option, Option) else optimize) and self.correlations is not None:
            raise OrthocubeError(_UNDOES_CORRELATIONS)
        usual = (replicates, centered, per_cell, slices, tent) == (1, False, 1, 4, False)
        if not isinstance(option, Option):
            request = {"method": option, "n": n, "d": d, "array": array, "strength": strength, "z": z}
            request |= {"centered": centered, "per_cell": per_cell, "slices": slices, "tent": tent}
            parts = drawing.drawn(self, request, replicates, optimize, rng, callback("progress", progress))
        elif optimize or not usual or any(given is not None for given in (n, array, strength, z)):
            raise OrthocubeError("A recommended design has its own size and options; give only rng.")
        elif option.d != d:
            raise OrthocubeError(f"That design is for {option.d} inputs, and the study has {d}.")
        else:
            parts = list(option.designs(rng=rng, correlation=self.correlations))
        design, labels = drawing.stacked(parts)
        return replace(self.with_design(design), replicates=labels)

    def with_design(self, design: Design | DesignFile) -> "Study":
        r"""Take a design that was made elsewhere.

        Parameters
        ----------
        design : Design or DesignFile
            The runs in the unit cube. A file's inputs come with it.

        Returns
        -------
        Study
            With this design in place of any runs and outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"load": (4, 6)}).with_design(oc.Design([[0.25], [0.75]])).export()
        b'load\n4.5\n5.5\n'
        """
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
        """Why ``optimize`` would refuse; empty if it would not."""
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
        """Improve the design as ``optimize`` does, each replicate on its own. No finished run moves.

        Parameters
        ----------
        criterion : str, default "maximin"
            A key of ``CRITERIA``.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        effort : float, default 1.0
            Scales the length of the search.
        progress : callable, optional
            Called with the share of the work that is done.

        Returns
        -------
        Study
            With the improved design. ``why_not_optimize`` says in advance whether this step is refused.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", n=9, rng=1)
        >>> study.optimize(effort=0.1, rng=1).design.is_latin
        True
        """
        if self.why_not_optimize:
            raise OrthocubeError(self.why_not_optimize)
        design = drawing.optimized(self, criterion, rng, effort, callback("progress", progress))
        unmoved = None if self.values is None or not design.fixed else self.values[: design.fixed]
        return replace(self, design=design, values=unmoved)

    @property
    def why_not_extend(self) -> str:
        """Why ``extend`` would refuse; empty if it would not."""
        if self.correlations is None and self.replicates is None:
            return NO_DESIGN if self.design is None else ""
        return (
            "Added runs would keep neither correlations nor replicates. Draw the same design with another "
            "seed, and label its runs as new replicates in the results."
        )

    @takes_rng
    def extend(self, n: int, *, rng: Seed = None) -> "Study":
        """Add runs to the design. The old runs keep their values and their outputs.

        Parameters
        ----------
        n : int
            The number of runs in all.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.

        Returns
        -------
        Study
            With the larger design. ``why_not_extend`` says in advance whether this step is refused.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"x": (0, 1)}).draw("lhs", n=3, rng=1).run("x^2").extend(6, rng=1).unrun
        (3, 4, 5)
        """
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

        A run that raises, or whose worker dies, has failed: ``notes`` says why, and the other runs are kept.
        A failure never replaces a result. After Ctrl-C, the ``KeyboardInterrupt`` has the finished runs as
        its ``study``, whose ``run`` makes the rest.

        Parameters
        ----------
        model : Model, str or callable, optional
            A ``Model`` or a formula, with the inputs' names; by default the study's own. Or a function of one
            run, with an argument for each input or one array of them all. It returns a number, a list for a
            curve, or a dict or tuple of those for several outputs. A named argument gets a category's label,
            and an array holds its position from 0.
        executor : concurrent.futures.Executor, optional
            Shares out the runs. By default they are made in this process.
        progress : callable, optional
            Called with the share of the runs that is done.
        only_failed : bool, default False
            Make only the runs that failed or are not yet made.
        watch : callable, optional
            Called about once a second with the study so far.

        Returns
        -------
        Study
            With the outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"load": (4, 6)}).draw("lhs", n=5, rng=1)
        >>> list(study.run(lambda load: {"cost": 2 * load, "wear": load**2}).outputs)
        ['cost', 'wear']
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

        The study's other outputs stay. A run that is missing keeps what it had, or else is not yet run. Runs
        that are not the design's take its place, and ``notes`` says so; a few stray ones are refused. A study
        with no inputs takes them from a table that declares its roles, and otherwise asks.

        Parameters
        ----------
        source : DataFrame, mapping, list of records, file or ResultsFile
            The runs, whose other columns are outputs. Outputs alone are matched by their index or run
            numbers, or else are in the design's order.
        options : ReadOptions, optional
            How to read the table, as in ``files.read_results``.
        output : str, optional
            The output to analyse by default.
        outputs_source : str, path, file or bytes, optional
            A second file that holds the outputs.

        Returns
        -------
        Study
            With the outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"load": (4, 6)}).with_design(oc.Design([[0.25], [0.75]]))
        >>> study.with_results({"load": [5.5, 4.5], "cost": [12, 10]}).outputs["cost"].values.tolist()
        [10.0, 12.0]
        """
        check_options(options)
        return results.taken(self, source, options, output, outputs_source)

    @cached_property
    def columns(self) -> Columns | None:
        """The role of each column of the study's own table, to change and give to ``with_columns``."""
        return changing.own_roles(self).shown() if self.outputs else None

    def with_columns(self, columns: Columns, failed: str | None = None) -> "Study":
        """Give the columns of the study's own table other roles.

        Parameters
        ----------
        columns : Columns
            A changed copy of ``study.columns``.
        failed : str, optional
            What marks further runs as failed, as in ``files.ReadOptions``. An output's earlier values are
            kept as a column that is set aside.

        Returns
        -------
        Study
            With the same runs.

        Examples
        --------
        >>> import orthocube as oc
        >>> table = {"load": [4.5, 5.5], "wear": [3, 1], "cost": [10, 12]}
        >>> study = oc.Study({"load": (4, 6)}).with_results(table)
        >>> study.with_columns(study.columns.with_role("wear", "input")).names
        ('load', 'wear')
        """
        if not self.outputs or not isinstance(columns, Columns):
            raise OrthocubeError("with_columns takes a changed copy of the columns of a study with outputs.")
        return changing.with_columns(self, columns, failed)

    def with_output(self, name: str) -> "Study":
        """Choose the output that ``analyze`` takes by default.

        Parameters
        ----------
        name : str
            A key of ``outputs``.

        Returns
        -------
        Study

        Examples
        --------
        >>> import orthocube as oc
        >>> table = {"load": [4.5, 5.5], "wear": [3, 1], "cost": [10, 12]}
        >>> oc.Study({"load": (4, 6)}).with_results(table).with_output("wear").output_name
        'wear'
        """
        return replace(self, output_name=choose("output", name, self.outputs).name)

    def analyze(self, output: str | None = None, *, progress: Progress | None = None) -> Analysis:
        """Estimate an output's mean, sensitivity indices and distribution from the runs.

        Parameters
        ----------
        output : str, optional
            The output's name. It may be left out if there is only one, or if one was chosen.
        progress : callable, optional
            Called with the share of a curve's times that is done.

        Returns
        -------
        Analysis

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"a": (0, 1), "b": (0, 1)}).draw("lhs", n=20, rng=1)
        >>> study.run(lambda a, b: 2 * a + b).analyze().first_order.round(2).tolist()
        [0.8, 0.2]
        """
        if not self.outputs:
            raise OrthocubeError("The study has no outputs yet; run its design and add the results.")
        if output is None and self.output_name is None and len(self.outputs) > 1:
            names, first = listed(map(repr, self.outputs)), next(iter(self.outputs))
            raise OrthocubeError(f"The study has the outputs {names}; name one, as in analyze({first!r}).")
        chosen = choose("output", self._default_output if output is None else output, self.outputs)
        if merging.open_questions(self) and (question := far_off(chosen.name, chosen.values)):
            raise _FarOffError(*question.args)
        formula = self.model if self.formula and chosen.formula == self.formula else None
        return analyze_runs(self, chosen, formula, callback("progress", progress))

    def overview(self, *, progress: Progress | None = None) -> Overview:
        """Analyse every output.

        Parameters
        ----------
        progress : callable, optional
            Called with the share that is done.

        Returns
        -------
        Overview
            Each output's analysis. It prints as a table of the inputs against the outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> study = oc.Study({"x": (0, 1)}).draw("lhs", n=10, rng=1).run(lambda x: {"up": x, "down": -x})
        >>> [analysis.output for analysis in study.overview().analyses]
        ['up', 'down']
        """
        names: list[str | None] = [*self.outputs] or [None]
        steps = zip(names, drawing.parts_of(callback("progress", progress), len(names)), strict=True)
        return Overview(tuple(self.analyze(name, progress=report) for name, report in steps))

    def to_frame(self) -> Any:
        """Give the runs as a table.

        Returns
        -------
        pandas.DataFrame
            One run a row: the inputs in their own units, then the outputs.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"load": (4, 6)}).with_design(oc.Design([[0.25], [0.75]])).run("2 * load").to_frame()
           load     y
        0   4.5   9.0
        1   5.5  11.0
        """
        import pandas

        return pandas.DataFrame(self._table())

    def export(self, format: str = "csv", *, progress: Progress | None = None) -> bytes:
        r"""Write the runs, with any outputs, as a file.

        Parameters
        ----------
        format : {"csv", "xlsx"}, default "csv"
            A workbook also lists the inputs, on a second sheet.
        progress : callable, optional
            Called with the share of a workbook that is written.

        Returns
        -------
        bytes
            The file's contents, for ``files.write_file``.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"load": (4, 6)}).with_design(oc.Design([[0.25], [0.75]])).export()
        b'load\n4.5\n5.5\n'
        """
        return as_file(self._table(), self.inputs, self.correlations, format, progress)

    def to_json(self) -> bytes:
        """Write the whole study as strict JSON, which never holds Python code.

        Returns
        -------
        bytes
            What ``save`` writes and ``load`` reads.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study.load(oc.Study({"x": (0, 1)}, formula="x^2").to_json()).formula
        'x^2'
        """
        return study_format.written(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the study as JSON. The write is atomic.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> import orthocube as oc
        >>> oc.Study({"load": (4, 6)}).save("study.json")
        >>> oc.Study.load("study.json").names
        ('load',)
        """
        write_file(path, self.to_json())

    @classmethod
    def load(cls, source: Source, *, max_bytes: int = DEFAULT_OPTIONS.max_bytes) -> "Study":
        """Read a saved study of any version. Every part is checked, the design's guarantees included.

        Parameters
        ----------
        source : str, path, file or bytes
            What ``save`` or ``to_json`` wrote.
        max_bytes : int, default 200_000_000
            The largest file to read.

        Returns
        -------
        Study

        Examples
        --------
        >>> import orthocube as oc
        >>> saved = oc.Study({"x": (0, 1)}).draw("lhs", n=5, rng=1).to_json()
        >>> oc.Study.load(saved).design.is_latin
        True
        """
        data = study_format.parsed(read_bytes(source, max_bytes))
        try:
            return cls(**study_format.fields_of(data))
        except (OrthocubeError, OverflowError) as error:
            raise OrthocubeError(f"The saved study is damaged: {error}") from None

    def _table(self) -> dict[str, Any]:
        """The runs' columns, as in `run_columns`."""
        outputs, slices = list(self.outputs.values()), slice_column(self.design)
        return slices | run_columns(self.inputs, self._real_values, self.replicates, outputs)

    def _summary(self) -> Summary:
        rows = [[item.name, item.description] for item in self.inputs]
        runs = "no design yet" if self.design is None else f"{self.design.n:,} runs ({self.design.method})"
        lines = [f"Function: {self.formula or self.builtin}"] if self.formula or self.builtin else []
        for name, output in self.outputs.items():
            lines.append(f"Output {name}: {np.isfinite(output.per_run).sum():,} runs have it.")
        drawn = () if self.design is None else self.design.notes
        return Summary(f"Study: {runs}", ["input", "distribution"], rows, [*lines, *drawn, *self.notes])
