"""What the steps of the tab have in common."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from orthocube_app.state.settings import TABS
from orthocube_app.study.session import Session
from orthocube_app.web import form, words


class Step:
    """One screen of the tab. Its controls name its ``actions``, after which it is drawn again.

    Attributes:
        title: the step's name in the row of steps.
        heading: the question or instruction above the step.
    """

    title: ClassVar[str]
    heading: ClassVar[str]

    def __init__(self, session: Session) -> None:
        self.session = session
        self.actions: Mapping[str, form.Action] = {}

    def status(self) -> str:
        """A few words on the step's state, for the row of steps."""
        raise NotImplementedError

    def html(self) -> words.Html:
        """Draw the step for the current study, and start any background work that this needs."""
        raise NotImplementedError


def tab_buttons(action: str, tabs: Sequence[str]) -> words.Html:
    """A button that opens each of these tabs."""
    return words.join(form.button(f"Open in {TABS[tab]}", action, tab) for tab in tabs)
