"""A result from the pool that a view keeps for as long as the settings behind it stay the same."""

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
    """One job of this name. ``on_value`` is called each time that the job gives a value.

    Attributes:
        value: the latest one; None until the first has come.
        error: why the job failed, if it did.
        is_running: whether a later value may still come.
    """

    def __init__(self, visit: Visit, name: str, on_value: Callable[[], None] = lambda: None) -> None:
        self._runner, self._name, self._on_value = visit.runner, name, on_value
        self._key: object = None
        self.value: T | None = None
        self.error, self.is_running = "", False

    def follow(
        self, key: object, work: Callable[[Executor], Iterable[T]] | None, *, is_shared: bool = False
    ) -> bool:
        """Find the value for this key, and return whether the key is new. Without work there is no value.

        Later visitors get a shared value with no job, so it must not depend on a visitor's own things.
        """
        if (key := (self._name, key)) == self._key:
            return False

        def take(found: T) -> None:
            self.value = found
            if is_shared:
                with _known_lock:
                    _known[key] = found
                    if len(_known) > _MOST_KNOWN:
                        del _known[next(iter(_known))]
            self._on_value()

        self.settle()
        self._key, self.value = key, _known.get(key) if is_shared else None
        if self.value is None and work is not None:
            self.is_running = True
            self._runner.start(self._name, work, take, self.settle)
        return True

    def leave(self) -> None:
        """Stop the job. If it was unfinished or had failed, the next ``follow`` starts it again."""
        if self._runner.stop(self._name) or self.error:
            self._key = None

    def settle(self, error: str | None = None) -> None:
        """End the job, and keep the value so far for as long as the key stays the same."""
        self._runner.stop(self._name)
        self.error, self.is_running = error or "", False
