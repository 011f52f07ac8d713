"""A user's own Python function, as a model that can be pickled for processes which lack its file."""

import atexit
import hashlib
import pickle
import shutil
import sys
import tempfile
import threading
import traceback
import types
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from orthocube._common import Floats, listed
from orthocube.errors import ModelError, OrthocubeError
from orthocube.models.calling import arguments, calling
from orthocube.models.formula import Formula
from orthocube.models.inputs import Inputs
from orthocube.models.model import Model

_LOADING = threading.RLock()


@dataclass(frozen=True)
class Script:
    """A file's text. Each process runs it once, when it is first needed."""

    path: str
    source: str = field(repr=False)

    @property
    def module_name(self) -> str:
        return "_orthocube_script_" + hashlib.sha256(repr((self.path, self.source)).encode()).hexdigest()[:16]

    def module(self) -> types.ModuleType:
        name = self.module_name
        with _LOADING:
            if name not in sys.modules:
                self._make_importable()
                sys.modules[name] = module = types.ModuleType(name)
                module.__file__ = self.path
                if (folder := str(Path(self.path).parent)) not in sys.path:
                    sys.path.append(folder)
                try:
                    exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
                except BaseException as error:
                    del sys.modules[name]
                    if isinstance(error, KeyboardInterrupt):
                        raise
                    raise ModelError(
                        f"Loading {Path(self.path).name} raised {self.describe(error)}"
                    ) from error
            return sys.modules[name]

    def find(self, name: str, kind: str) -> Any:
        """The callable of this name. ``kind`` says what is wanted, in the message if there is none."""
        defined = vars(self.module())
        if not callable(defined.get(name)):
            own = [
                key
                for key, value in defined.items()
                if isinstance(value, Model) or getattr(value, "__module__", None) == self.module_name
                if callable(value)
            ]
            raise OrthocubeError(
                f"{Path(self.path).name} has no {kind} called {name!r}; it has {listed(own) or 'none'}."
            )
        return defined[name]

    def _make_importable(self) -> None:
        """A pool that the script starts asks its processes to import the script's functions by module name.

        They inherit ``sys.path``, so a copy goes there: the file itself may have changed, or be elsewhere.
        """
        if find_spec(self.module_name) is not None:
            return
        with suppress(OSError):  # With nowhere to write, every other script still works.
            folder = tempfile.mkdtemp(prefix="orthocube-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            copy = f"__file__ = {self.path!a}\nexec(compile({self.source!a}, __file__, 'exec'))\n"
            Path(folder, f"{self.module_name}.py").write_text(copy, encoding="ascii")
            sys.path.append(folder)

    def describe(self, error: BaseException) -> str:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.path]
        place = f" at line {lines[-1]}" if lines else ""
        return f"{type(error).__name__}{place}: {' '.join(str(error).split())[:200].rstrip('.')}."


@dataclass(frozen=True)
class _Function:
    """Stands in for a script's function."""

    script: Script
    name: str

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        found = getattr(self.script.module(), self.name)
        function = found.function if isinstance(found, Model) else found
        try:
            return function(*values, **named)
        except SystemExit as error:
            raise RuntimeError(f"it called exit({error.code!r})") from None


@dataclass(frozen=True)
class _Distribution:
    """Stands in for a distribution that pickle cannot carry out of its script."""

    script: Script
    owner: str
    key: str

    def ppf(self, u: Floats) -> Any:
        owner = getattr(self.script.module(), self.owner)
        found = (owner.inputs if isinstance(owner, Model) else owner)[self.key]
        return (getattr(found, "ppf", None) or found.icdf)(u)


def script_model(script: Script, name: str, inputs: Inputs | None) -> Model:
    """Run a Python file's text, and return its function or `Model` of this name as a model."""
    found, defined = script.find(name, "function or Model"), vars(script.module())
    if isinstance(found, Model):
        return _carried(found, _Function(script, name), inputs)

    description = ""
    for owner in ("inputs", "INPUTS"):
        if inputs is None and isinstance(defined.get(owner), Mapping | list | tuple):
            inputs = _portable(script, owner, defined[owner])
    required = arguments(found).required
    if inputs is None:
        if len(required) < 2:
            raise OrthocubeError(
                f"The inputs of {name} are unknown; add inputs = {{'load': (4, 6)}} to "
                f"{Path(script.path).name}, or give a file of inputs."
            )
        inputs = dict.fromkeys(required, (0.0, 1.0))
        description = f"No inputs were given, so {listed(required)} were each assumed uniform from 0 to 1."
    model = Model(found, inputs, name=name, description=description)
    how = calling(found, name, model.all_inputs, lone_by_name=True)
    model = model._with(function=_Function(script, name), _calling=how)
    stated = defined.get("VECTORIZED")
    return model._with(vectorized=stated if isinstance(stated, bool) else _is_vectorized(model, script))


def _carried(model: Model, function: _Function, inputs: Inputs | None) -> Model:
    """The file's own model, with the function and any new inputs put in their place."""
    if inputs is None and (model._terms is not None or isinstance(model.function, Formula)):
        return model
    other = Model(function, inputs or _portable(function.script, function.name, model.all_inputs))
    given = {**model.constants, **other.all_inputs}
    if set(given) != set(model.all_inputs):
        raise OrthocubeError(
            f"The model's inputs are {listed(model.all_inputs)}; got {listed(other.all_inputs)}."
        )
    return model._with(function=function)._with_inputs({name: given[name] for name in model.all_inputs})


def _portable(script: Script, owner: str, inputs: Any) -> Any:
    def travels(distribution: object) -> bool:
        try:
            return script.module_name.encode() not in pickle.dumps(distribution)
        except Exception:
            return False

    if not isinstance(inputs, Mapping):
        return inputs
    return {key: item if travels(item) else _Distribution(script, owner, key) for key, item in inputs.items()}


def _is_vectorized(model: Model, script: Script) -> bool:
    """Whether a batch gives the same outputs as single runs do, or only a batch gives any."""
    # A square batch would hide a function that indexes runs where it means inputs.
    count = 3 if len(model.all_inputs) == 2 else 2
    points = 0.3 + 0.4 * (np.arange(1, count * model.d + 1) * 0.618 % 1).reshape(count, model.d)
    outcomes: dict[bool, Floats | ModelError] = {}
    for vectorized in (False, True):
        try:
            outcomes[vectorized] = model._with(vectorized=vectorized)(points)
        except ModelError as error:
            outcomes[vectorized] = error
    single, batch = outcomes[False], outcomes[True]
    if isinstance(batch, ModelError) and not isinstance(single, ModelError) and np.isnan(single).all():
        single = ModelError("it gave no number; if that is expected, set VECTORIZED = False in the file.")
    if isinstance(single, ModelError) and isinstance(batch, ModelError):
        one, many = (script.describe(e.__cause__) if e.__cause__ else str(e) for e in (single, batch))
        reasons = one if one == many else f"On one run: {one} On several: {many}"
        raise ModelError(f"{model.name} fails near the middle of its inputs' ranges. {reasons}")
    if isinstance(single, ModelError) or isinstance(batch, ModelError):
        return isinstance(single, ModelError)
    return single.shape == batch.shape and np.allclose(single, batch, rtol=1e-9, atol=0, equal_nan=True)
