"""The mistakes that an author can make in a course, each told by its file, step and field."""

import inspect
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

import orthocube as oc
from orthocube_app.lessons import guess, prose
from orthocube_app.lessons.exhibit import Exhibit, labels_of
from orthocube_app.lessons.figures import FIGURES
from orthocube_app.lessons.step import Case, Choices, Number, Step
from orthocube_app.state import links
from orthocube_app.state.settings import Settings

SETTINGS = {
    name: {tuple: list, type(None): int}.get(type(usual), type(usual))
    for name, usual in vars(Settings()).items()
    if name not in ("runs", "lesson", "seed")
}
"""Those that a lesson may set, with their types in its file."""
PROSE = ("title", "setup", "question", "claim", "key", "caption", "formulas")
"""A step's texts that may quote no result."""

_BACKSLASH = re.compile(r'(\\(?:[\\"]|[uU][0-9a-fA-F]{4}|[ \t]*\r?\n))|\\')
"""Its group holds the escapes of TOML that cannot be meant as TeX."""

_KINDS: dict[type, str] = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list, or tables with their heading in double brackets",
    dict: "a table of fields and values",
}


class Fault(oc.OrthocubeError):
    """A mistake whose message begins with its place."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a file, a step or a field before the message of whatever goes wrong inside."""
    try:
        yield
    except Fault as fault:
        raise Fault(f"{place}, {fault}") from None
    except UnicodeDecodeError:
        raise Fault(f"{place}: it cannot be read; save it as UTF-8.") from None
    except CancelledError:
        raise
    except Exception as error:  # A figure can fail in any way on settings that it was not made for.
        told = str(getattr(error, "strerror", None) or error) or "it cannot be drawn with these settings"
        raise Fault(f"{place}: {told}{'' if told.endswith(('.', '?')) else '.'}") from None


def require(is_met: object, way_out: str) -> None:
    """Refuse with this message unless the condition is met."""
    if not is_met:
        raise ValueError(way_out)


def require_among(what: str, value: object, options: Collection[object]) -> None:
    """Refuse a value that is none of the options, with the likeliest or else all of them."""
    if value not in list(options):
        names = list(map(str, options))
        close = get_close_matches(str(value), names, 1, 0.7)
        way_out = f"did you mean {close[0]!r}?" if close else f"choose among {', '.join(names) or 'none'}."
        raise ValueError(f"there is no {what} {value!r}; {way_out}")


def require_kind(value: object, kind: type) -> None:
    """Refuse a value of another type. A whole number will do for any number, and for true or false."""
    is_right = isinstance(value, kind) or (kind in (float, bool) and isinstance(value, int))
    require(is_right, f"it must be {_KINDS.get(kind)}; got {value!r:.60}.")


def require_table(table: Any, kinds: Mapping[str, type], *needed: str) -> None:
    """Refuse anything but a table that has the ``needed`` fields, and only fields of these kinds."""
    require_kind(table, dict)
    for field, value in table.items():
        require_among("field", field, kinds)
        with within(field):
            require_kind(value, kinds[field])
    for field in needed:
        require(field in table, f"it lacks {field!r}; add it.")


def read_toml(content: str) -> dict[str, Any]:
    """A file's table. TeX between double quotes is refused, since TOML reads its backslashes as escapes.

    A first reading has the escape of a null for each backslash, which only double quotes make a null.
    """
    _require_intact(tomllib.loads(_BACKSLASH.sub(lambda found: found[1] or r"\u0000", content)))
    return tomllib.loads(content)


def _require_intact(value: object) -> None:
    if isinstance(value, str):
        formulas = " ".join([*value.split("$$")[1::2], *prose.FORMULA.findall(value)])
        is_garbled = re.search("\0(?![btnfr])", value) or re.search("\0[a-z]{2}", formulas)
        require(not is_garbled, "double quotes garble a backslash; use single quotes, as in '''text'''.")
    for field, each in value.items() if isinstance(value, dict) else ():
        for k, part in enumerate(each if isinstance(each, list) else [each], 1):
            with within(f"step {k}" if field == "steps" else field):
                _require_intact(part)


def require_settings(settings: Mapping[str, Any]) -> None:
    """The rules that tie settings together take each one's own value on trust."""
    require_table(settings, SETTINGS)
    for name, value in settings.items():
        for each in value if isinstance(value, list) else [value]:
            try:  # A link counts inputs from 1, so only words, and the number of draws, are read as its are.
                if isinstance(each, str) or name == "replicates":
                    links.read_field(name, str(each))
            except ValueError as rule:
                raise Fault(f"{name}: it must be {rule.args[0]}; got {each!r}.") from None


def require_options(figure: str, options: Mapping[str, Any]) -> None:
    """The figure's own keyword arguments, and their words where it takes only a few."""
    if figure not in FIGURES:
        require_table(options, {"show": list})
        return
    parameters = inspect.signature(FIGURES[figure]).parameters.values()
    taken = {each.name: each for each in parameters if each.kind is each.KEYWORD_ONLY}
    needed = (name for name, each in taken.items() if each.default is each.empty)
    require_table(options, dict.fromkeys(taken, object), *needed)
    for name, value in options.items():
        kind, values = taken[name].annotation, [value]
        if isinstance(value, list) and get_args(kind):
            kind, values = get_args(kind)[0], value
        for each in values if get_origin(kind) is Literal else ():
            require_among(name, each, get_args(kind))


def require_prose(step: Step) -> None:
    """Whatever may quote no result must read without one."""
    for case in step.cases:
        for field in PROSE:
            with within(field):
                prose.paragraphs(getattr(step, field), case.givens)
        with within("guess"):
            for choice in step.guess.choices if isinstance(step.guess, Choices) else ():
                prose.sentence(choice.text, case.givens)


def exhibits(step: Step, case: Case, seed: int, executor: Executor | None = None) -> Iterator[Exhibit]:
    """The figure each time that it grows. The finished one must have all that the step asks of it."""
    with within(step.source_place), within("figure"):
        for exhibit in case.run(seed, executor):
            if exhibit.progress < 1:
                yield exhibit
    require_fit(step, case, exhibit)
    yield exhibit


def require_fit(step: Step, case: Case, exhibit: Exhibit) -> None:
    """Refuse a step that asks of its finished figure what that does not have."""
    with within(step.source_place):
        with within("answer"):
            prose.paragraphs(step.answer, {**case.givens, **exhibit.numbers})
        if case is not step.asked:
            return
        with within("given"):
            labels = dict.fromkeys(label for picture in exhibit.pictures for label in labels_of(picture))
            for part in step.given:
                require_among("part", part, [*range(1, len(exhibit.pictures) + 1), *labels])
        with within("guess"):
            guess.element(step, exhibit.numbers)
            if isinstance(step.guess, Number):
                (low, high), truth = step.guess.between, guess.truth_of(step.guess, exhibit.numbers)
                is_held = low - step.guess.close <= truth <= high + step.guess.close
                require(is_held, f"its answer is {prose.number(truth)}; widen between to hold that.")
