from orthocube_app.views.base import View


class CubeView(View):
    pass
