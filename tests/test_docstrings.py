"""``help()`` must help: every public function and class is documented, and its examples run."""

import doctest
import importlib
import inspect
import re
import sys

import pytest

from orthocube_app import notebook
from tests.test_structure import PUBLIC


def public():
    """Each public function, class and method, by name. A method that is not ours is left out."""
    found = {}
    for module, names in {**PUBLIC, notebook.__name__: " ".join(notebook.__all__)}.items():
        for name in names.split():
            if callable(thing := getattr(importlib.import_module(module), name)):
                found[f"{module}.{name}"] = thing
            for key, method in inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else ():
                if key[0] != "_" and (getattr(method, "__module__", "") or "").startswith("orthocube"):
                    found[f"{module}.{name}.{key}"] = method
    return found


THINGS = public()


@pytest.mark.parametrize("name", THINGS)
def test_a_docstring_has_its_sections(name):
    thing = THINGS[name]
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert ">>>" in sections.get("Examples", "")
    if inspect.isclass(thing):
        assert issubclass(thing, Exception) or sections.keys() & {"Parameters", "Attributes"}
        return
    signature = inspect.signature(thing)
    assert signature.return_annotation is None or sections.keys() & {"Returns", "Yields"}
    entries = re.findall(r"^(\S[^:\n]*)", sections.get("Parameters", ""), flags=re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(entries))) == set(signature.parameters) - {"self"}
    is_open = any(each.kind == each.VAR_KEYWORD for each in signature.parameters.values())
    assert not is_open or name == "orthocube.Method.sizes"  # Each method declares its own options.


@pytest.mark.parametrize("name", THINGS)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    thing = THINGS[name]
    names = dict(vars(inspect.getmodule(thing)))
    examples = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0)
    assert not doctest.DocTestRunner(verbose=False).run(examples).failed
