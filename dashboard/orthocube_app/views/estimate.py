from orthocube_app.views.base import View


class EstimateView(View):
    pass
