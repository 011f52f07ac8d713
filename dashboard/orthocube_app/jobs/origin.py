"""Pickling a task, and telling from what it carries where it must run."""

import io
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

import cloudpickle

_SCRIPTS = "orthocube.models.script"
"""The module whose classes carry a user's file inside a model."""
_CHARTS = "orthocube_app.study.figures"
"""The module that needs HoloViews, which takes a process a second and 90 MB to load."""
_BUILT_IN = {"orthocube", "orthocube_app", "numpy", "scipy", "cloudpickle", *sys.stdlib_module_names}


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Carries the functions of a notebook's cells by value, since a worker cannot import them."""

    has_own_python = has_charts = False

    def reducer_override(self, item: Any) -> Any:
        """Pickle shows this every class and function that it names, which text in an upload cannot be."""
        if isinstance(item, type | FunctionType):
            module = str(item.__module__)
            self.has_own_python |= module == _SCRIPTS or module.partition(".")[0] not in _BUILT_IN
            self.has_charts |= module == _CHARTS
        return super().reducer_override(item)


def pickled(call: Callable[[], Any]) -> tuple[bytes, bool, bool]:
    """The call's pickle, whether it holds any code that is not built in, and whether it has charts."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer)
    pickler.dump(call)
    return buffer.getvalue(), pickler.has_own_python, pickler.has_charts
