"""A figure from the pool that no seed affects, kept so that Redraw and later visitors start no job."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, Generic, TypeVar

from orthocube_app.state.visit import Visit

T = TypeVar("T")

_MOST_KNOWN = 512
_known: dict[object, Any] = {}
_known_lock = threading.Lock()


class Lookup(Generic[T]):
    """One job of this name. ``value`` is None until it has come, and ``error`` says why it will not."""

    def __init__(self, visit: Visit, name: str) -> None:
        self._runner, self._name = visit.runner, name
        self._key: object = None
        self.value: T | None = None
        self.error = ""

    def follow(self, key: object, work: Callable[[Executor], Iterable[T]], *, is_shared: bool) -> None:
        """Find the value for this key. What depends on a visitor's own things must not be shared."""
        if (key := (self._name, key)) == self._key:
            return

        def take(found: T) -> None:
            self.value = found
            if is_shared:
                with _known_lock:
                    _known[key] = found
                    if len(_known) > _MOST_KNOWN:
                        del _known[next(iter(_known))]

        self._runner.stop(self._name)
        self._key, self.value, self.error = key, _known.get(key) if is_shared else None, ""
        if self.value is None:
            self._runner.start(self._name, work, take, self._finish)

    def leave(self) -> None:
        """Stop, if the value has not come yet."""
        if self._runner.stop(self._name):
            self._key = None

    def _finish(self, error: str | None) -> None:
        self.error = error or ""
