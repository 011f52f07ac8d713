"""Typed formulas, parsed into a fixed set of operations. Nothing here is run as Python."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orthocube._common import Floats, floats, listed
from orthocube.errors import LimitError, OrthocubeError
from orthocube.models.operations import COMPARISONS, CONSTANTS, FUNCTIONS, JUMPING, OPERATIONS
from orthocube.models.tables import columns_for

MAX_LENGTH = 2_000
MAX_DEPTH = 50

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<symbol>\*\*|[<>=!]=|<>|[-+*/^%(),<>−×·÷≤≥≠²³]|(?:and|or|not)(?![^\W²³]))
      | (?P<name>[^\W\d²³][^\W²³]*)
      | (?P<quoted>`(?:[^`]|``)*`)
      | (?P<other>\S)""",
    re.VERBOSE,
)
_SYNONYMS = {"**": "^", "−": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!="}
_BINARY = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8}
_PREFIX = {"not": 3, "+": 7, "-": 7}
"""How tightly each operator binds."""
_POWERS = {"²": 2.0, "³": 3.0}
_HINTS = {
    "=": "compare with ==",
    "`": "close the name with another `",
    "&": "write and",
    "|": "write or, or abs()",
}


class FormulaError(OrthocubeError):
    """A formula cannot be read.

    Parameters
    ----------
    message : str
        What is wrong.
    position : int, default 0
        The character at fault, counted from 0. It is kept as ``position``.

    Examples
    --------
    >>> import orthocube as oc
    >>> try:
    ...     oc.Model.from_formula("x + * 2", {"x": (0, 1)})
    ... except oc.FormulaError as error:
    ...     print(error.position)
    4
    """

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


class Step(NamedTuple):
    """Push a number or an input's column, or apply an operation to the last ``value`` results."""

    operation: str
    value: float


@dataclass(frozen=True)
class Formula:
    """A parsed formula: call it on (n, d) values in the order of ``names`` to get (n,) outputs.

    A run outside a function's domain gives NaN or infinity, for the caller to report as failed.
    """

    text: str
    names: tuple[str, ...]
    steps: tuple[Step, ...] = field(repr=False)

    @property
    def used(self) -> tuple[str, ...]:
        """The inputs that the formula mentions."""
        columns = {int(value) for operation, value in self.steps if operation == "input"}
        return tuple(self.names[j] for j in sorted(columns))

    @property
    def can_jump(self) -> bool:
        """Whether the formula has a step whose result can jump."""
        return any(operation in JUMPING for operation, _ in self.steps)

    def __reduce__(self) -> tuple[Any, ...]:
        """As its text, since a server pickles it for every task, and the steps cost several times as much."""
        return parse_formula, (self.text, self.names)

    def __call__(self, values: ArrayLike) -> Floats:
        columns = columns_for(values, self.names)
        x = floats("The formula's inputs", values if columns is None else np.column_stack(columns))
        if x.ndim != 2 or x.shape[1] != len(self.names):
            raise OrthocubeError(f"The formula takes values of shape (n, {len(self.names)}); got {x.shape}.")
        return np.full(len(x), run_steps(self.steps, x.T), dtype=np.float64)


def parse_formula(text: str, names: Sequence[str]) -> Formula:
    """Parse ``text`` over the inputs ``names``. A name that is not one word goes between backticks."""
    if not isinstance(text, str) or not text.strip():
        raise FormulaError("The formula is empty; type one such as x1 + x2^2.")
    if len(text) > MAX_LENGTH:
        raise LimitError(f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    return Formula(text, tuple(names), _Parser(text, tuple(names)).parse())


def apply(operation: str, arguments: Sequence[Any]) -> Any:
    """One operation, which gives NaN or infinity outside its domain."""
    with np.errstate(all="ignore"):
        return OPERATIONS[operation].apply(*arguments)


def run_steps(
    steps: Sequence[Step],
    columns: Floats | Mapping[int, Any],
    operate: Callable[[str, list[Any]], Any] = apply,
) -> Any:
    """The result of the steps, where input j is ``columns[j]``."""
    stack: list[Any] = []
    for operation, value in steps:
        if operation in ("number", "input"):
            stack.append(value if operation == "number" else columns[int(value)])
        else:
            stack[-int(value) :] = [operate(operation, stack[-int(value) :])]
    return stack[0]


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        yield _Token(kind, _SYNONYMS.get(word, word), match.start())
    yield _Token("end", "", len(text))


class _Parser:
    """Precedence climbing, with Python's precedence. Each method appends its steps in postfix order."""

    def __init__(self, text: str, names: tuple[str, ...]) -> None:
        self.text, self.names = text, names
        self.tokens = list(_tokens(text))[::-1]
        self.steps: list[Step] = []
        self.depth = 0

    def parse(self) -> tuple[Step, ...]:
        self.expression()
        if self.tokens[-1].kind != "end":
            raise self.unexpected("an operator such as * or +")
        return tuple(self.steps)

    def expression(self, above: int = 0) -> None:
        """Read an operand, then every operator that binds more tightly than ``above``."""
        self.operand(above)
        repeated: list[Step] = []
        while token := self.accept(*(symbol for symbol, level in _BINARY.items() if level > above)):
            # ``a < b < c`` means ``a < b and b < c``, so a chained comparison repeats the last operand.
            is_chained = token.text in COMPARISONS and bool(repeated)
            self.steps += repeated if is_chained else []
            start = len(self.steps)
            if token.text == "^":
                self.nested(token, _PREFIX["-"])
            else:
                self.expression(_BINARY[token.text])
            repeated = self.steps[start:] if token.text in COMPARISONS else []
            self.emit(token.text, 2, token)
            if is_chained:
                self.emit("and", 2, token)
            if len(self.steps) > 4 * MAX_LENGTH:  # Chains nested in chains double at each level.
                raise self.error(token, "the chained comparisons are nested too deeply; join them with and")

    def operand(self, above: int) -> None:
        if token := self.accept(*(symbol for symbol, level in _PREFIX.items() if level >= above)):
            self.nested(token, _PREFIX[token.text])
            if token.text != "+":
                self.emit("not" if token.text == "not" else "negate", 1, token)
            return
        self.atom()
        if token := self.accept(*_POWERS):
            self.steps.append(Step("number", _POWERS[token.text]))
            self.emit("^", 2, token)

    def nested(self, token: _Token, above: int = 0) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(token, f"it is nested past the limit of {MAX_DEPTH} levels; flatten it")
        self.expression(above)
        self.depth -= 1

    def atom(self) -> None:
        if opening := self.accept("("):
            self.nested(opening)
            self.close(opening)
            return
        if self.tokens[-1].kind not in ("number", "name", "quoted"):
            raise self.unexpected("a number, a name or a bracket")
        token = self.tokens.pop()
        if token.kind == "number":
            self.number(float(token.text), token)
        elif token.text.lower() in FUNCTIONS and (opening := self.accept("(")):
            self.call(token, opening)
        else:
            self.name(token)

    def call(self, token: _Token, opening: _Token) -> None:
        name, count = token.text.lower(), 0
        while count == 0 or self.accept(","):
            self.nested(opening)
            count += 1
        self.close(opening)
        _, fewest, most = FUNCTIONS[name]
        if not fewest <= count <= (most or count):
            wanted = f"{'' if most else 'at least '}{fewest} argument{'s' * (fewest > 1)}"
            raise self.error(token, f"{name} takes {wanted}; got {count}")
        self.emit(name, count, token)

    def name(self, token: _Token) -> None:
        name = token.text[1:-1].replace("``", "`") if token.kind == "quoted" else token.text
        if name in self.names:
            self.steps.append(Step("input", self.names.index(name)))
        elif name in CONSTANTS:
            self.number(CONSTANTS[name], token)
        elif name in FUNCTIONS:
            raise self.error(token, f"{name} is a function; write {name}(...)")
        else:
            is_call = self.tokens[-1].text == "("
            known = [*FUNCTIONS] if is_call else [n if n.isidentifier() else f"`{n}`" for n in self.names]
            folded = {word.lower(): word for word in known}
            close = difflib.get_close_matches(name.lower(), folded, n=1)
            what = "function" if is_call else "input"
            hint = f"the {what}s are {listed(known, 12)}" + (
                f". Did you mean {folded[close[0]]}?" if close else ""
            )
            raise self.error(token, f"there is no {what} called {name[:40]!r}; {hint}")

    def number(self, value: float, token: _Token) -> None:
        if not math.isfinite(value):
            fault = "is undefined" if math.isnan(value) else "is infinite or past the limit of about 1e308"
            raise self.error(token, f"the value here {fault}; correct this part")
        self.steps.append(Step("number", value))

    def emit(self, operation: str, count: int, token: _Token) -> None:
        """Append an operation. One on constants is done now, so that overflow is refused at its place."""
        operands = self.steps[-count:]
        if all(step.operation == "number" for step in operands):
            del self.steps[-count:]
            self.number(float(apply(operation, [step.value for step in operands])), token)
        else:
            self.steps.append(Step(operation, count))

    def accept(self, *symbols: str) -> _Token | None:
        token = self.tokens[-1]
        return self.tokens.pop() if token.kind == "symbol" and token.text in symbols else None

    def close(self, opening: _Token) -> None:
        if self.tokens[-1].kind == "end":
            raise self.error(opening, "this bracket is never closed; add a )")
        if not self.accept(")"):
            raise self.unexpected("an operator or a closing bracket")

    def unexpected(self, wanted: str) -> FormulaError:
        token = self.tokens[-1]
        found = "the formula ends" if token.kind == "end" else f"found {token.text[:40]!r}"
        hint = f"; {_HINTS[token.text]}" if token.text in _HINTS else ""
        return self.error(token, f"expected {wanted}, but {found}{hint}")

    def error(self, token: _Token, fault: str) -> FormulaError:
        at = token.position
        near = " ".join(f"{self.text[max(at - 15, 0) : at]}▸{self.text[at : at + 15]}".split())
        return FormulaError(
            f'Formula, character {at + 1} ("{near}"): {fault}{"" if fault[-1] == "?" else "."}', at
        )
