"""The kinds of figure that a step can ask for: each function in this package that takes a ``scene``.

A plain function runs in a worker and returns an ``Exhibit``. A generator also takes the executor, and its
figure fills in live. Keyword arguments are the step's options.

Teachers' lesson files name these figures, their options, their numbers and the labels of their series, so
none of those may be taken away.
"""

import inspect
from collections.abc import Callable, Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

FIGURES: Mapping[str, Callable[..., Any]] = {
    name: figure
    for module in iter_modules(__path__)
    for name, figure in inspect.getmembers(import_module(f"{__name__}.{module.name}"), inspect.isfunction)
    if not name.startswith("_") and "scene" in inspect.signature(figure).parameters
}
