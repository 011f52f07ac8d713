"""Step 2: a function, for those who have one."""

import orthocube as oc
from orthocube_app.study.models import formula_fault
from orthocube_app.study.session import Session
from orthocube_app.study.steps.step import Step, tab_buttons
from orthocube_app.web import form, words

_GRAMMAR = {
    "Arithmetic": "+ - * / %, and ^ or ** for powers",
    "Functions": "sqrt exp log log10 sin cos tan abs min max floor erf, and more; pi and e",
    "Choices": "if(x < 1, a, b); comparisons give 1 or 0; and, or, not",
    "Names": "between backticks if not one word: `clear span`",
    "Categories": "their position from 0, unless every label is a number",
}


class FunctionStep(Step):
    """A formula that cannot be read stays in its field, and the study keeps the function that it had."""

    title, heading = "Function", "Do you have a formula for the output?"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.actions = {
            "formula": self._use,
            "use": lambda _: self._use(session.fields.formula),
            "drop": lambda _: self._use(""),
            "open": lambda tab: session.show_function(tab=tab),
        }

    def _use(self, text: str) -> None:
        """Take a formula if it is valid, or with blank text drop the function. The other tabs turn to it."""
        session, old = self.session, self.session.study
        session.remember(formula=text)
        if self._fault() is None:
            if (text if text.strip() else None) != old.formula or old.builtin:
                session.change("Changing the formula", old.with_formula(text))
            if text.strip():
                session.show_function()

    def _fault(self) -> oc.OrthocubeError | None:
        return formula_fault(self.session.study, self.session.fields.formula)

    def status(self) -> str:
        if self._fault() is not None:
            return "⚠ Formula not taken"
        if self.session.study.formula is not None:
            return "A formula"
        return "Optional" if (model := self.session.model) is None else words.cut(model.name)

    def html(self) -> words.Html:
        session, study, fault = self.session, self.session.study, self._fault()
        text, model = session.fields.formula, session.model
        names = ", ".join(_as_typed(item.name) for item in study.inputs)
        correlated = "The other tabs treat the inputs as independent, and leave out your correlations."
        main = form.group(
            form.caption("Your inputs are {}.", names),
            form.controls(
                form.field("Formula", "formula", text, kind="wide code", bad=fault is not None),
                form.button("Use it", "use"),
            ),
            form.alert("" if fault is None else _pointed(text, fault)),
            form.group(words.paragraph(self._in_use())),
            form.controls(
                tab_buttons("open", ("variance", "anova")) if model else "",
                form.button("Drop the function", "drop") if text or study.formula or study.builtin else "",
            ),
            form.remarks([correlated] if model and study.correlations is not None else []),
            kind="larger",
        )
        grammar = words.join(words.say("<li><b>{}:</b> {}</li>", *entry) for entry in _GRAMMAR.items())
        side = form.group(
            words.say("<h3>What a formula can hold</h3><ul>{}</ul>", grammar),
            form.caption(
                "The page never takes Python. For a function of your own, start the server with "
                "<code>orthocube serve --model FILE.py:NAME</code>."
            ),
        )
        purpose = form.caption(
            "Skip this step if only your simulator knows. Even a rough formula lets the next step "
            "predict each design's error, and it works in every tab as “Your function”."
        )
        return words.join([purpose, form.group(main, side, kind="columns")])

    def _in_use(self) -> words.Html:
        study, served, model = self.session.study, self.session.served, self.session.model
        if study.formula is not None:
            return words.say("In use: <code>{}</code>", study.formula)
        if model is not None:
            whose = "the test function" if study.builtin else "the server's function"
            return words.say("In use: {}, <b>{}</b>. A formula would replace it.", whose, model.name[:120])
        needs = served and f" The server's, {served.name[:120]}, needs the inputs {', '.join(served.names)}."
        return words.say("No function is in use.{}", needs or "")


def _as_typed(name: str) -> str:
    return name if name.isidentifier() else f"`{name.replace('`', '``')}`"


def _pointed(text: str, fault: oc.OrthocubeError) -> words.Html:
    """The error, and the formula with the place of the error marked."""
    at = fault.position if isinstance(fault, oc.FormulaError) else None
    template = "<pre>{}<mark>▸{}</mark>{}</pre>"
    marked = "" if at is None else words.say(template, text[:at], text[at : at + 1], text[at + 1 :])
    return words.join([marked, words.paragraph(str(fault), "warning")])
