"""A user's Python file."""

from dataclasses import dataclass, replace
from importlib.util import decode_source
from pathlib import Path

import numpy as np

from orthocube.designs.method import Method
from orthocube.designs.methods import as_method
from orthocube.designs.samplers.own import call_sampler
from orthocube.errors import OrthocubeError
from orthocube.files.disk import read_bytes
from orthocube.models.inputs import Inputs
from orthocube.models.model import Model
from orthocube.models.script import Script, script_model

_MAX_BYTES = 20_000_000


def load_model(spec: str, inputs: Inputs | None = None) -> Model:
    """Run a Python file and return one of its functions as a model. Load only files that you trust.

    A few trial runs show whether the function takes many runs at once. Set ``VECTORIZED`` in the file to skip
    them.

    Parameters
    ----------
    spec : str
        ``"FILE.py:NAME"``. NAME is a `Model`, or a function of one array or of one argument for each input.
    inputs : mapping or sequence of Input, optional
        As for `Model`. By default a model's own, else the file's ``inputs`` or ``INPUTS``, else a uniform
        range from 0 to 1 for each argument, which the model's ``description`` then states.

    Returns
    -------
    Model
        It carries the file's text, so it also works in worker processes that lack the file.

    Examples
    --------
    >>> from orthocube import files
    >>> files.write_file("beam.py", b"def moment(load, span): return load * span**2 / 8")
    >>> files.load_model("beam.py:moment", {"load": (4, 6), "span": (2, 6)})([[0.5, 0.5]]).tolist()
    [10.0]
    """
    return script_model(*_read(spec, "model", "beam.py:deflection"), inputs)


def load_sampler(spec: str) -> Method:
    """Run a Python file and return one of its samplers as a method. Load only files that you trust.

    Parameters
    ----------
    spec : str
        ``"FILE.py:NAME"``. NAME is a function of (n, d, rng), or a subclass of SciPy's ``QMCEngine``.

    Returns
    -------
    Method
        It carries the file's text, so it also works in worker processes that lack the file.

    Examples
    --------
    >>> import orthocube as oc
    >>> oc.files.write_file("mine.py", b"def plain(n, d, rng): return rng.random((n, d))")
    >>> oc.sample(oc.files.load_sampler("mine.py:plain"), n=5, d=2, rng=1).shape
    (5, 2)
    """
    script, name = _read(spec, "sampler", "mine.py:shifted")
    script.find(name, "function or engine class")
    return replace(as_method(_Sampler(script, name)), source=f"{Path(script.path).name}:{name}")


@dataclass(frozen=True)
class _Sampler:
    """Stands in for a script's sampler."""

    script: Script
    __name__: str

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> object:
        try:
            return call_sampler(getattr(self.script.module(), self.__name__), n, d, rng)
        except Exception as error:
            told = f"{Path(self.script.path).name} raised {self.script.describe(error)}"
            raise OrthocubeError(told) from error


def _read(spec: str, kind: str, example: str) -> tuple[Script, str]:
    path, _, name = str(spec).rpartition(":")
    if not path or not name.isidentifier():
        raise OrthocubeError(f"A {kind} is given as FILE.py:NAME, such as {example}; got {spec!r}.")
    data = read_bytes(path, _MAX_BYTES)
    try:
        return Script(str(Path(path).resolve()), decode_source(data)), name
    except (SyntaxError, ValueError):
        raise OrthocubeError(f"{path!r} is not Python text; save it as UTF-8.") from None
