"""The visitor's own designs that Compare holds, and the keys by which a link names them."""

import hashlib
import json
import re
from typing import NamedTuple

import orthocube as oc
from orthocube_app.state.runs import Runs
from orthocube_app.state.settings import MAX_HELD
from orthocube_app.web.words import cut

KEPT_KEY = re.compile(r"own-[0-9a-f]{8}")


class Named(NamedTuple):
    """A fixed design of the visitor's."""

    name: str
    runs: Runs


def key_of(runs: Runs) -> str:
    """A hash of the runs, by which a link finds them in the browser's storage."""
    return f"own-{hashlib.blake2b(runs.packed, digest_size=4).hexdigest()}"


class Kept(dict[str, Named]):
    """The uploaded and edited designs that Compare has seen, oldest first. The browser stores ``text``."""

    text = ""

    def add(self, name: str, runs: Runs) -> str:
        """Keep a design, under a name that no other has, and return its key."""
        if (key := key_of(runs)) not in self:
            name, taken = cut(name, 60), {kept.name for kept in self.values()}
            numbered = (name, *(f"{name} ({k})" for k in range(2, len(self) + 2)))
            self[key] = Named(next(free for free in numbered if free not in taken), runs)
            self.text = json.dumps([(kept.name, kept.runs.as_text()) for kept in self.values()])
        return key

    def restore(self, text: str) -> None:
        """Take back what the browser stored. Its names come before those given since the reload."""
        try:
            stored = [Named(str(name), Runs.from_text(runs)) for name, runs in json.loads(text or "[]")]
        except (AttributeError, LookupError, TypeError, ValueError):
            raise oc.OrthocubeError("The designs that Compare held could not be restored.") from None
        designs = [*stored[-MAX_HELD - 1 :], *self.values()]
        self.clear()
        for name, runs in designs:
            self.add(name, runs)
