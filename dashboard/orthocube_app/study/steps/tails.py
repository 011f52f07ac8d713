"""The part of step 4 that gives a quantile, and the probability of passing a limit."""

from orthocube import planning
from orthocube_app.study import tasks
from orthocube_app.study.answer import sentences
from orthocube_app.study.draft import typed_number
from orthocube_app.study.session import Session
from orthocube_app.views.lookup import Lookup
from orthocube_app.web import form, words

_SIDES = {"above": "Above", "below": "Below"}


class Tails:
    """The questions are among the session's fields, so they survive a reload."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._answers: Lookup[tuple[planning.Figure, planning.Figure]] = Lookup(session.visit, "tails")
        self.actions: dict[str, form.Action] = {
            "quantile": self._set_quantile,
            "side": lambda side: session.remember(side="below" if side == "below" else "above"),
            "limit": self._set_limit,
        }

    def _set_quantile(self, text: str) -> None:
        self._session.remember(quantile=typed_number("The quantile", text.strip(" %"), 0, 100) / 100)

    def _set_limit(self, text: str) -> None:
        typed = {tasks.output_on_show(self._session.study): typed_number("The limit", text)}
        self._session.remember(limits=self._session.fields.limits | typed)

    def html(self, analysis: planning.Analysis) -> words.Html:
        """Each question's field, over its answer."""
        if not tasks.has_tails(analysis):
            return words.Html()
        fields = self._session.fields
        limit = fields.limits.get(analysis.output, tasks.usual_limit(analysis))
        percent = f"{100 * fields.quantile:.12g}"
        asked = analysis, fields.quantile, fields.side, limit
        self._answers.follow(asked, lambda pool: [pool.submit(tasks.tails, *asked).result()])
        found = self._answers.value
        return form.group(
            form.controls(form.field("Quantile, %", "quantile", percent, kind="short")),
            form.group(found and sentences.quantile(analysis, fields.quantile, found[0], [limit])),
            form.controls(
                form.field("Limit", "limit", f"{limit:.15g}", kind="short"),
                form.segments("Side of the limit", "side", _SIDES, fields.side),
            ),
            form.group(found and sentences.probability(analysis, fields.side, limit, found[1])),
            form.alert(words.paragraph(self._answers.error, "warning")),
        )
