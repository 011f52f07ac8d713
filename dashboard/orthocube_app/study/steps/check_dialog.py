"""The dialog that checks anyone's array or design. The sidebar's Method and array menus open it."""

from dataclasses import replace

import orthocube as oc
from orthocube.files import export_table
from orthocube_app.state.settings import MAX_INPUTS, OWN, TABS
from orthocube_app.study.background import Work
from orthocube_app.study.checking import Checked, check
from orthocube_app.study.limits import check_input_count
from orthocube_app.study.session import Session
from orthocube_app.study.steps.uploads import FORMATS, Upload, upload_button
from orthocube_app.web import form, words

_KINDS = {"": "Whichever it seems", "array": "An array of levels", "design": "A design of points"}


class CheckDialog:
    """A checked file goes to the other tabs. The study changes only if the visitor adopts its runs."""

    def __init__(self, session: Session) -> None:
        self._session, self._work, self._is_open = session, Work(session.visit, "check"), False
        self._upload = Upload(session, self._work, "design", check, self._take)
        self.actions: dict[str, form.Action] = {
            **self._upload.actions,
            "open": lambda _: setattr(self, "_is_open", True),
            "close": lambda _: setattr(self, "_is_open", False),
            "stop": lambda _: self._work.stop(),
            "example": lambda _: self._upload.open("The example", _array_with_a_slip()),
            "show": lambda tab: self._leave_for(tab or "projections"),
            "adopt": self._adopt,
        }

    def _take(self, checked: Checked) -> None:
        session, session.checked = self._session, checked
        if checked.unfit_for_tabs:
            session.share()
        elif checked.found.kind == "array":
            session.share(array=OWN, method="oa-lhs")
        else:
            session.fields = replace(session.fields, shown="checked")
            session.share(method=OWN)

    def _leave_for(self, tab: str) -> None:
        if self._session.checked is not None:
            self._take(self._session.checked)
        self._is_open = False
        self._session.visit.change(tab=tab)

    def _adopt(self, _: str) -> None:
        session = self._session
        if session.checked is not None:
            study = session.study.with_design(session.checked.found)
            check_input_count(study.inputs)
            session.change(f"Taking the runs of {session.checked.file.name}", study, is_new=True)
            session.remember(step="design")
            self._leave_for("study")

    def html(self) -> words.Html:
        """The dialog, or nothing while it is closed."""
        if not self._is_open:
            return words.Html()
        checked = self._session.checked
        kind = form.choice("Read it as", "option kind", _KINDS, self._upload.file.options.kind or "")
        sources = form.controls(
            upload_button("Upload an array or design", is_main=checked is None),
            form.button("Try an example", "example"),
            form.caption("One run a row, {}.", FORMATS),
        )
        promise = words.say(
            "<p>You will see whether it is an orthogonal array or a [Latin] design, with any cells at fault "
            "marked. It then works in every tab as a built-in one does.</p>"
        )
        is_waiting = self._upload.is_unresolved or self._work.running
        tab = "compare" if self._session.visit.settings.tab == "compare" else "projections"
        body = "" if is_waiting else promise if checked is None else _outcome(checked, tab)
        parts = sources, form.group(self._work.html("stop")), form.group(body), self._upload.html(kind)
        return form.section("check", form.dialog("Check an array or a design", "close", *parts))


def _array_with_a_slip() -> bytes:
    table = oc.orthogonal_array(d=4, levels=3, strength=2).table + 1
    table[4, 2] = table[4, 2] % 3 + 1
    return export_table("ABCD", table.tolist())


def _outcome(checked: Checked, tab: str) -> words.Html:
    found, is_array = checked.found, checked.found.kind == "array"
    where = (
        "The array menu now lists it as “Yours”."
        if is_array
        else "The Method menu lists it as “Your design”."
    )
    where += f" The tabs use its first {MAX_INPUTS} columns." * (found.d > MAX_INPUTS)
    where += " Its levels are unbalanced, so it cannot be made Latin." * (is_array and not found.strength)
    ways = form.controls(
        "" if checked.unfit_for_tabs else form.button(f"Open in {TABS[tab]}", "show", tab, kind="main"),
        "" if is_array or found.d > MAX_INPUTS else form.button("Make it the study's design", "adopt"),
        form.caption("{}", checked.unfit_for_tabs or where),
    )
    return words.join([checked.verdict, checked.cells, ways])
