"""Telling designs from samplers among a caller's arguments, and naming them."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import orthocube as oc


def named(things: Iterable[Any]) -> list[tuple[str, Any]]:
    """Each thing as a Design, a Method or a Model, under its key in a mapping, or else a name of its own."""
    found = []
    for number, thing in enumerate(things, 1):
        if isinstance(thing, Mapping):
            found += [(str(name), _converted(one)) for name, one in thing.items()]
        elif isinstance(one := _converted(thing), oc.Design):
            method = oc.METHODS.get(one.method)
            found.append((f"Design {number}" + (f": {method.label}" if method else ""), one))
        else:
            found.append((one.label if isinstance(one, oc.Method) else one.name, one))
    return found


def _converted(thing: Any) -> Any:
    if isinstance(thing, oc.Design | oc.Model | Mapping):
        return thing
    if inspect.isfunction(thing):
        try:
            inspect.signature(thing).bind("n", "d", "rng")
        except TypeError:
            raise oc.OrthocubeError(
                f"A sampler must take (n, d, rng); got {thing.__name__}{inspect.signature(thing)}. "
                f"If it is a model, pass oc.Model({thing.__name__}, inputs)."
            ) from None
    is_sampler = callable(thing) or isinstance(thing, oc.Method | str) or hasattr(thing, "random")
    return oc.as_method(thing) if is_sampler else oc.Design(thing)
