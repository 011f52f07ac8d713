"""Step 2: a function, for those who have one."""

import orthocube as oc
from orthocube_app.study.desk import Desk, formula_fault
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

    title, heading = "Function", "Have you a formula for the output?"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.actions = {
            "formula": desk.set_formula,
            "use": lambda _: desk.set_formula(desk.notepad.formula),
            "drop": lambda _: desk.set_formula(""),
            "open": lambda tab: desk.show_function(tab=tab),
        }

    def _fault(self) -> oc.OrthocubeError | None:
        return formula_fault(self.desk.study, self.desk.notepad.formula)

    def status(self) -> str:
        if self._fault() is not None:
            return "⚠ Formula not taken"
        if self.desk.study.formula is not None:
            return "A formula"
        return "Optional" if (model := self.desk.model) is None else words.cut(model.name)

    def html(self) -> words.Html:
        desk, fault = self.desk, self._fault()
        text, model = desk.notepad.formula, desk.model
        names = ", ".join(_as_typed(item.name) for item in desk.study.inputs)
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
                form.button("Drop the function", "drop")
                if text or desk.study.formula or desk.study.builtin
                else "",
            ),
            form.remarks([correlated] if model and desk.study.correlations is not None else []),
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
        return words.join(
            [
                form.caption(
                    "Skip this step if only your simulator knows. Even a rough formula lets the next step "
                    "predict each design's error, and it works in every tab as “Your function”."
                ),
                form.group(main, side, kind="columns"),
            ]
        )

    def _in_use(self) -> words.Html:
        study, served, model = self.desk.study, self.desk.served, self.desk.model
        if study.formula is not None:
            return words.say("In use: <code>{}</code>", study.formula)
        if model is not None:
            whose = "the test function" if study.builtin else "the server's function"
            return words.say(
                "In use: {}, <b>{}</b>. A formula would take its place.", whose, model.name[:120]
            )
        if served is not None:
            return words.say(
                "No function is in use. The server's, <b>{}</b>, needs the inputs {}.",
                *(served.name[:120], ", ".join(served.names)),
            )
        return words.say("No function is in use.")


def _as_typed(name: str) -> str:
    return name if name.isidentifier() else f"`{name.replace('`', '``')}`"


def _pointed(text: str, fault: oc.OrthocubeError) -> words.Html:
    """The error, and the formula with the place of the error marked."""
    at = fault.position if isinstance(fault, oc.FormulaError) else None
    marked = (
        ""
        if at is None
        else words.say("<pre>{}<mark>▸{}</mark>{}</pre>", text[:at], text[at : at + 1], text[at + 1 :])
    )
    return words.join([marked, words.paragraph(str(fault), "warning")])
