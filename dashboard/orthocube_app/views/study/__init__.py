"""The Your study tab: from a user's own inputs to a design, and from their results back to an answer."""

from orthocube_app.views.study.view import StudyView

__all__ = ["StudyView"]
