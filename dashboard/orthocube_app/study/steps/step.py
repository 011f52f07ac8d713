"""What the steps of the tab have in common."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from orthocube_app.state.settings import TABS
from orthocube_app.study.session import Session
from orthocube_app.web import form, words


class Step:
    """One screen of the tab. Its controls name its ``actions``, after which it is drawn again.

    Attributes:
        title: its name in the row of steps.
        heading: what to do in it.
    """

    title: ClassVar[str]
    heading: ClassVar[str]

    def __init__(self, session: Session) -> None:
        self.session = session
        self.actions: Mapping[str, form.Action] = {}

    def status(self) -> str:
        """A few words on where it stands, for the row of steps."""
        raise NotImplementedError

    def html(self) -> words.Html:
        """The step as the study stands. It starts whatever work it needs for that."""
        raise NotImplementedError


def tab_buttons(action: str, tabs: Sequence[str]) -> words.Html:
    """A way into each of these tabs."""
    return words.join(form.button(f"Open in {TABS[tab]}", action, tab) for tab in tabs)
