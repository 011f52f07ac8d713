"""The two pictures that the browser draws by itself: the cube, and the board on which runs are placed."""

import json

import numpy as np

from orthocube_app.lessons.exhibit import Board, Solid
from orthocube_app.plots.cube import cube_element
from orthocube_app.plots.labels import GIVEN
from orthocube_app.plots.occupancy import coarse_levels
from orthocube_app.plots.strata import stages
from orthocube_app.web import words


def cube(solid: Solid, *, is_open: bool) -> words.Html:
    """Until the step is opened, its description does not count the small cubes."""
    design, trio = solid.design, list(solid.trio)
    return cube_element(
        stages(design)[solid.stage].points[:, trio],
        [coarse_levels(design)[j] for j in trio],
        [f"x{j + 1}" for j in trio],
        design.method,
        title=solid.title,
        runs=str(hash(design.points.tobytes())),
        description=""
        if is_open
        else "The runs in a cube of three inputs, with their shadows on three walls.",
    )


def board(picture: Board) -> words.Html:
    """The element of ``static/board.js``."""
    rivals = {label: np.quantile(errors, np.linspace(0, 1, 201)) for label, errors in picture.rivals.items()}
    data = {
        "side": picture.side,
        "wantsBalance": picture.wants_balance,
        "colour": GIVEN.colour,
        "hills": np.asarray(picture.hills).round(6).tolist(),
        "rivals": {label: errors.round(6).tolist() for label, errors in rivals.items()},
    }
    return words.tag("run-board", data_board=json.dumps(data))
