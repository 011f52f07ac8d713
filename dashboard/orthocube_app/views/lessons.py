from orthocube_app.views.base import View
from orthocube_app.web.components import Text


class LessonsView(View):
    uses = frozenset()

    def __init__(self, visit):
        super().__init__(visit)
        self.layout = Text("")

    def update(self):
        pass
