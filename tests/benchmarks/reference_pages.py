"""The pages that the app is timed against: python -m tests.benchmarks.reference_pages bare|grid PORT"""

import itertools
import sys

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

import orthocube as oc

D = 8
PAIRS = list(itertools.combinations(range(D), 2))


def page(plot, redraw):
    """As many controls as Orthocube opens with: six tabs and seventeen others."""
    options = [f"Option {k}" for k in range(12)]
    controls = [
        *(pmui.Select(label=f"List {k}", options=options) for k in range(5)),
        *(pmui.TextInput(label=f"Field {k}", value="1") for k in range(3)),
        *(pmui.Button(label=f"Button {k}") for k in range(7)),
        pmui.Switch(label="Switch"),
    ]
    button = pmui.Button(label="Redraw", on_click=lambda event: redraw(event.obj.clicks))
    tabs = pmui.TabMenu(items=options[:6])
    return pmui.Page(header=[tabs], sidebar=[button, *controls], main=[plot], busy_indicator=None)


def bare():
    """One figure, patched with the points that Projections shows: 28 panels of each of two designs."""
    n = int(pn.state.session_args["n"][0])

    def points(seed):
        low, high = (oc.sample(method, n, D, rng=seed).points for method in ("oa-lhs", "lhs"))
        panels = [(low, i, j) for i, j in PAIRS] + [(high, j, i) for i, j in PAIRS]
        return {
            "x": np.concatenate([x[:, i] + 1.28 * i for x, i, _ in panels]).astype(np.float32),
            "y": np.concatenate([x[:, j] - 1.28 * j for x, _, j in panels]).astype(np.float32),
        }

    source = ColumnDataSource(points(0))
    backend = "webgl" if "webgl" in pn.state.session_args else "canvas"
    plot = figure(width=636, height=636, output_backend=backend, tools="save")
    plot.scatter("x", "y", source=source, size=max(1.4, 165 / D / n**0.5), line_color=None)
    return page(pn.pane.Bokeh(plot), lambda seed: source.update(data=points(seed)))


def grid():
    """A HoloViews GridMatrix of the 28 panels of one design, rebuilt at every click."""
    import holoviews as hv

    hv.extension("bokeh")
    n = int(pn.state.session_args["n"][0])

    def matrix(seed):
        x = oc.sample("oa-lhs", n, D, rng=seed).points
        options = {"width": 80, "height": 80, "size": 2, "line_color": None}
        panels = {
            (f"x{i}", f"x{j}"): hv.Points(x[:, [i, j]], [f"x{i}", f"x{j}"]).opts(**options) for i, j in PAIRS
        }
        return hv.GridMatrix(panels)

    pane = pn.pane.HoloViews(matrix(0), linked_axes=False)
    return page(pane, lambda seed: pane.param.update(object=matrix(seed)))


if __name__ == "__main__":
    kind, port = sys.argv[1], int(sys.argv[2])
    origin = f"127.0.0.1:{port}"
    server = pn.serve(
        {"/": {"bare": bare, "grid": grid}[kind]}, port=port, address="127.0.0.1", websocket_origin=origin,
        show=False, start=False, verbose=False,
    )  # fmt: skip
    server.start()
    print(f"The page is at http://{origin}/", flush=True)
    server.io_loop.start()
