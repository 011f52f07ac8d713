"""The left half of step 3: the designs that a budget can buy."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import orthocube as oc
from orthocube import planning
from orthocube_app.state.numbers import whole_number
from orthocube_app.state.settings import MAX_RUNS, MAX_SEED
from orthocube_app.study.draft import typed_number
from orthocube_app.study.limits import shortened
from orthocube_app.study.session import Session
from orthocube_app.study.tasks import have_same_runs
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words


def seed_of(session: Session) -> int:
    """The seed in its field."""
    return whole_number("The seed", session.fields.seed, 0, MAX_SEED)


class Options:
    """The list comes at once. Predicted errors follow, since a slow function may take long to give them."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.advice: Lookup[planning.Recommendation] = Lookup(session.visit, "advice")
        self.actions: dict[str, form.Action] = {
            "budget": lambda text: session.remember(budget=text, error=""),
            "error": lambda text: session.remember(error=text),
            "seed": lambda text: session.remember(seed=text),
            "take": self._take,
        }

    def _take(self, label: str) -> None:
        session, advice = self._session, self._recommendation()
        option = next((o for o in (advice.options if advice else ()) if o.label == label), None)
        if option is None:
            raise oc.OrthocubeError("The list of designs has changed; choose from the new one.")
        if option.runs > MAX_RUNS:
            raise oc.LimitError(f"The page draws up to {MAX_RUNS:,} runs; the command line goes further.")

        def take(study: oc.Study) -> None:
            if not have_same_runs(study, session.study):
                session.change("Taking a design", study, is_new=True)

        draw = partial(session.study.draw, option, rng=seed_of(session))
        session.work.call("Drawing the design…", draw, take)

    @property
    def _can_predict(self) -> bool:
        return self._session.model is not None and self._session.study.correlations is None

    def _recommendation(self) -> planning.Recommendation | None:
        study, model, fields = self._session.study, self._session.model, self._session.fields
        wanted = fields.error.strip() if self._can_predict else ""

        def work(pool: Executor) -> Iterator[planning.Recommendation]:
            error = typed_number("The error to reach", wanted, 0) if wanted else None
            budget = None if wanted else whole_number("The budget", fields.budget, 2, MAX_RUNS)
            bare = oc.Study(study.inputs, correlations=study.correlations)
            for function in [model] if wanted else dict.fromkeys((None, model)):
                yield pool.submit(bare.recommend, budget, model=function, error=error).result()

        self.advice.follow((study.inputs, model, study.correlations is None, fields.budget, wanted), work)
        return self.advice.value

    def html(self) -> words.Html:
        """The budget, and the designs near it."""
        fields, advice = self._session.fields, self._recommendation()
        label = "Predicting errors…" if advice else "Finding designs…"
        working = self.advice.is_running and form.caption("{} {}", label, words.progress_bar(None))
        hint = "The standard error of the mean, in the output's units. The runs that reach it are found."
        by_error = form.field("Or error to reach", "error", fields.error, kind="short", hint=hint)
        seed = form.field("Seed", "seed", fields.seed, kind="short", hint="Another seed draws other points.")
        runs = fields.budget
        if self._can_predict and fields.error.strip():
            runs = "" if advice is None else f"{advice.budget:,}"
        budget = form.field("Budget in runs", "budget", runs, kind="short")
        return form.group(
            form.controls(budget, by_error if self._can_predict else "", seed, working),
            form.alert(words.paragraph(shortened(self.advice.error), "warning")),
            "" if advice is None else _listed(advice),
            kind="larger",
        )


def _listed(advice: planning.Recommendation) -> words.Html:
    is_predicted = advice.recommended.standard_error is not None
    options = sorted(advice.options, key=lambda option: option != advice.recommended)
    header = ["Design and guarantee", *["Predicted error"] * is_predicted, ""]
    table = words.table(header, (_row(option, advice, is_predicted) for option in options))
    about = "The predicted error is the standard deviation of the plain average, if your function is right."
    if any(option.basis == "simulated" for option in options):
        about += " ≈ marks one measured in trials."
    if any(option.basis == "surrogate" for option in options):
        about += " Predictions use a [surrogate]."
    about = about if is_predicted else "With a function in step 2, each design's error is predicted."
    return form.group(table, form.caption(about), form.remarks(advice.notes), kind="choices")


def _row(option: planning.Option, advice: planning.Recommendation, is_predicted: bool) -> list[object]:
    is_best = option == advice.recommended
    mark = " · ★\u00a0Recommended" if is_best else " · Over budget" if option.runs > advice.budget else ""
    why = form.caption("<b>Why:</b> {}", advice.reason) if is_best else ""
    told = words.say("<b>{}</b>{}{}{}", option.label, mark, form.caption("{}", option.guarantee), why)
    name = "Take the recommended design" if is_best else f"Take {option.label}"
    take = form.button("Take", "take", option.label, kind="main" if is_best else "", name=name)
    return [told, *[_error_of(option)] * is_predicted, take]


def _error_of(option: planning.Option) -> str:
    if option.standard_error is None:
        return "not measured"
    if option.is_rough:
        return f"{option.standard_error:.2g} (rough)"
    if option.basis == "simulated":
        return f"≈ {option.standard_error:.2g}" + (" with bias" if option.optimize else "")
    return f"{option.standard_error:.3g}"
