"""The left half of step 3: the designs that a budget can buy."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import orthocube as oc
from orthocube import planning
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import MAX_RUNS, MAX_SEED
from orthocube_app.study.desk import Desk
from orthocube_app.web import form, words


def seed_of(desk: Desk) -> int:
    """The seed in its field."""
    return whole_number("The seed", desk.notepad.seed, 0, MAX_SEED)


def _error_in(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise oc.OrthocubeError(f"The error to reach must be a number above 0, such as 0.05; got {text[:30]!r}.")


class Options:
    """The list comes at once. Predicted errors follow, since a slow function may take long to give them."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._key: object = None
        self._advice: planning.Recommendation | None = None
        self._error, self._is_working = "", False
        self.actions: dict[str, form.Action] = {
            "budget": lambda text: desk.note(budget=text, error=""),
            "error": partial(self._type, "error"),
            "seed": partial(self._type, "seed"),
            "take": self._take,
            "skip": lambda _: self._stop(),
        }

    def leave(self) -> None:
        """Stop predicting, and start again when the step is next on show."""
        if self._is_working:
            self._stop()
            self._key = None

    def _stop(self) -> None:
        self._desk.visit.runner.stop("advice")
        self._is_working = False

    def _type(self, name: str, text: str) -> None:
        self._desk.note(**{name: text})

    def _take(self, label: str) -> None:
        desk = self._desk
        self._refresh()
        option = next((o for o in (self._advice.options if self._advice else ()) if o.label == label), None)
        if option is None:
            raise oc.OrthocubeError("The list of designs has changed; choose from the new one.")
        if option.runs > MAX_RUNS:
            raise oc.LimitError(f"The page draws up to {MAX_RUNS:,} runs; the command line goes further.")
        lost = "The new design set aside the old one" + (" and its results" if desk.study.outputs else "")
        take = partial(desk.commit, lost=f"{lost}." if desk.study.design is not None else "")
        desk.work.call("Drawing the design…", partial(desk.study.draw, option, rng=seed_of(desk)), take)

    @property
    def _can_predict(self) -> bool:
        return self._desk.model is not None and self._desk.study.correlations is None

    def _refresh(self) -> None:
        desk = self._desk
        model, correlated = desk.model, desk.study.correlations is not None
        wanted = desk.notepad.error.strip() if self._can_predict else ""
        if (key := (desk.study.inputs, model, correlated, desk.notepad.budget, wanted)) == self._key:
            return
        self._stop()
        self._key, self._advice, self._error = key, None, ""
        try:
            error = _error_in(wanted) if wanted else None
            budget = None if wanted else whole_number("The budget", desk.notepad.budget, 2, MAX_RUNS)
        except oc.OrthocubeError as fault:
            self._error = str(fault)
            return

        bare = oc.Study(desk.study.inputs, correlations=desk.study.correlations)

        def work(executor: Executor) -> Iterator[planning.Recommendation]:
            for function in [model] if wanted else dict.fromkeys((None, model)):
                yield executor.submit(bare.recommend, budget, model=function, error=error).result()

        self._is_working = True
        desk.visit.runner.start("advice", work, self._show, self._finish)

    def _show(self, advice: planning.Recommendation) -> None:
        self._advice = advice

    def _finish(self, error: str | None) -> None:
        self._error, self._is_working = error or "", False

    def html(self) -> words.Html:
        """The budget, and the designs near it."""
        self._refresh()
        fields, advice = self._desk.notepad, self._advice
        working = words.Html()
        if self._is_working:
            told = form.caption(
                "{} {}", "Predicting errors…" if advice else "Finding designs…", words.progress_bar(None)
            )
            working = words.join(
                [told, form.button("Skip", "skip", name="Skip the predictions") if advice else ""]
            )
        hint = "The standard error of the mean, in the output's units. The runs that reach it are found."
        by_error = form.field("Or error to reach", "error", fields.error, kind="short", hint=hint)
        budget = fields.budget
        if self._can_predict and fields.error.strip():
            budget = "" if advice is None else f"{advice.budget:,}"
        return form.group(
            form.controls(
                form.field("Budget in runs", "budget", budget, kind="short"),
                by_error if self._can_predict else "",
                form.field(
                    "Seed", "seed", fields.seed, kind="short", hint="Another seed draws other points."
                ),
                working,
            ),
            form.alert(words.paragraph(self._error, "warning")),
            "" if advice is None else _listed(advice),
            kind="larger",
        )


def _listed(advice: planning.Recommendation) -> words.Html:
    is_predicted = advice.recommended.standard_error is not None
    options = sorted(advice.options, key=lambda option: option != advice.recommended)
    rows = words.join(_row(option, advice, is_predicted) for option in options)
    head = words.say("<th>Predicted error</th>") if is_predicted else ""
    about = (
        "The predicted error is the standard deviation of the runs' plain average, if your function is right."
    )
    if any(option.basis == "simulated" for option in options):
        about += " ≈ marks one measured in trials."
    if any(option.basis == "surrogate" for option in options):
        about += " Predictions use a [surrogate]."
    return form.group(
        words.say(
            '<table class="choices"><tr><th>Design and guarantee</th>{}<th></th></tr>{}</table>', head, rows
        ),
        form.caption(
            about if is_predicted else "With a function in step 2, each design's error is predicted."
        ),
        form.remarks(advice.notes),
    )


def _row(option: planning.Option, advice: planning.Recommendation, is_predicted: bool) -> words.Html:
    is_best = option == advice.recommended
    verdict = "Over budget" if option.runs > advice.budget else ""
    told = words.join(
        [
            words.join(
                [words.say("<b>{}</b>", option.label), "★ Recommended" if is_best else verdict], " · "
            ),
            form.caption("{}", option.guarantee),
            form.caption("<b>Why:</b> {}", advice.reason) if is_best else "",
        ]
    )
    error = _error_of(option) if is_predicted else ""
    name = "Take the recommended design" if is_best else f"Take {option.label}"
    take = form.button("Take", "take", option.label, kind="main" if is_best else "", name=name)
    cells = words.join(words.say("<td>{}</td>", cell) for cell in (told, error, take) if cell)
    return words.say('<tr class="{}">{}</tr>', "recommended" if is_best else "", cells)


def _error_of(option: planning.Option) -> str:
    if option.standard_error is None:
        return "not measured"
    if option.is_rough:
        return f"{option.standard_error:.2g} (rough)"
    if option.basis == "simulated":
        return f"≈ {option.standard_error:.2g}" + (" with bias" if option.optimize else "")
    return f"{option.standard_error:.3g}"
