"""A user's Python file."""

from importlib.util import decode_source

from orthocube.errors import OrthocubeError
from orthocube.files.disk import read_bytes
from orthocube.models.inputs import Inputs
from orthocube.models.model import Model
from orthocube.models.script import script_model

_MAX_BYTES = 20_000_000


def load_model(spec: str, inputs: Inputs | None = None) -> Model:
    """Run the Python file in ``"FILE.py:NAME"`` and return NAME as a model. Load only files that you trust.

    NAME is a `Model`, or a function of one array or of one argument for each input. A few trial runs
    show whether it takes many runs at once; set ``VECTORIZED`` in the file to skip them.

    Args:
        inputs: as for `Model`. By default a model's own, else the file's ``inputs`` or ``INPUTS``, else
            a uniform range from 0 to 1 for each argument, which the model's ``description`` then states.
    """
    path, _, name = str(spec).rpartition(":")
    if not path or not name.isidentifier():
        raise OrthocubeError(f"A model is given as FILE.py:NAME, such as beam.py:deflection; got {spec!r}.")
    data = read_bytes(path, _MAX_BYTES)
    try:
        source = decode_source(data)
    except (SyntaxError, ValueError):
        raise OrthocubeError(f"{path!r} is not Python text; save it as UTF-8.") from None
    return script_model(path, source, name, inputs)
