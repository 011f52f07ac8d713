"""What the columns of a table of inputs mean: the best guess, its doubts, and the other readings."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from orthocube._common import choose, listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import IGNORED, SHOWN_ROWS, Columns
from orthocube.files.inputs.listing import Listing
from orthocube.files.inputs.vocabulary import (
    LOG,
    REAL,
    REPEATABLE,
    ROLES,
    as_call,
    as_range,
    describes_inputs,
    heading_role,
    hinted_role,
    holds_values,
    kind_of,
)
from orthocube.files.tables.cells import folded, is_number, quoted
from orthocube.models.inputs import family_name

Roles = list[str | None]
"""A role for each column, or None where it is not known."""

_PLAIN_NAMES = ("name", "names", "input", "variable", "parameter", "factor")
_TRIED_COLUMNS = 5
"""Five columns of numbers already make ten pairs to choose from."""
_COUNTED = 30
"""A beta whose alpha and beta add up to this many was likely made from counts, for a probability."""


def as_columns(listing: Listing, roles: Sequence[str | None], doubt: str = "") -> Columns:
    """The roles as a value. A doubt falls on the columns of numbers, or on all if there are none."""
    doubted = _numeric(listing) or range(len(roles))
    return Columns(
        listing.names,
        tuple(role or IGNORED for role in roles),
        ROLES,
        tuple(map(tuple, listing.rows[:SHOWN_ROWS])),
        tuple(doubt if j in doubted else "" for j in range(len(roles))),
    )


def given_roles(listing: Listing, text: str) -> Columns:
    """The roles that the caller gave, checked."""
    roles = [word.strip().lower() for word in text.split(",")]
    for role in roles:
        choose("Each role in a table of inputs", role, dict.fromkeys(ROLES))
    if len(roles) != len(listing.names):
        raise OrthocubeError(
            f"roles must give one role for each of {listed(map(quoted, listing.names))}: "
            f"{len(listing.names)} in all; got {len(roles)}."
        )
    if repeated := _repeated(roles):
        raise OrthocubeError(f"Only one column can have the role {repeated!r}; make the others {IGNORED!r}.")
    return as_columns(listing, roles)


def guessed_roles(listing: Listing) -> Columns:
    """Roles from the headings and from what the cells hold, with a doubt where that is weak evidence."""
    if listing.header is None:
        return _unheaded_levels(listing) if listing.is_turned else _unheaded(listing)
    roles: Roles = [heading_role(cell) for cell in listing.header]
    _add_hinted(listing.header, roles)
    _choose_name(listing, roles)
    doubt = ""
    for j, role in enumerate(roles):
        cells = listing.filled(j)
        if role == "parameters" and len(listing.header[j]) < len("parameters"):
            # "a" or "p1" is a parameter only beside a distribution, and where no heading says more.
            is_needless = {"low", "high"} <= set(roles) or {"mean", "sd"} <= set(roles)
            roles[j] = None if is_needless else role
        elif role == "distribution" and cells and not any(kind_of(c) or as_call(c) for c in cells):
            if "dist" not in folded(listing.header[j]):
                roles[j] = None
                is_telling = folded(listing.header[j]) in ("type", "kind", "prior", "family", "pdf")
                if is_telling and roles.count("distribution") == 0 and not all(map(is_number, cells)):
                    doubt = f"Column {quoted(listing.header[j])} names no distribution that is known."
        elif role is None:
            roles[j] = _role_by_content(cells)
    if (
        "distribution" not in roles
        and not describes_inputs(roles)
        and _numeric(listing) != [_at(roles, "value")]
    ):
        unknown = [quoted(listing.names[j]) for j in _numeric(listing)] or map(quoted, listing.names)
        doubt = f"The header does not say what {listed(unknown)} mean."
    return as_columns(listing, roles, _conflict(listing, roles) or doubt)


def _add_hinted(header: list[str], roles: Roles) -> None:
    """Take one pair such as "T_min" and "T_max", if no plainer headings describe the inputs."""
    hints = [role or hinted_role(cell) for role, cell in zip(roles, header, strict=True)]
    for pair in (("low", "high"), ("mean", "sd")):
        is_needed = not describes_inputs([role for role in roles if role != "distribution"])
        if is_needed and all(hints.count(role) == 1 for role in pair):
            for role in pair:
                roles[hints.index(role)] = role


def _at(roles: Roles, role: str) -> int | None:
    return roles.index(role) if role in roles else None


def _repeated(roles: Sequence[str | None]) -> str | None:
    return next((role for role in roles if role and role not in REPEATABLE and roles.count(role) > 1), None)


def _numeric(listing: Listing) -> list[int]:
    """The columns that hold numbers in at least half of their filled cells."""
    columns = (listing.filled(j) for j in range(len(listing.names)))
    return [j for j, cells in enumerate(columns) if 0 < len(cells) <= 2 * sum(map(is_number, cells))]


def _choose_name(listing: Listing, roles: Roles) -> None:
    """Leave one column of names: the plainest heading, or with none, the first column of distinct words."""
    header = listing.header or [""] * len(roles)

    def merit(j: int) -> tuple[bool, bool, bool, int]:
        cells = listing.filled(j)
        is_plain = folded(header[j]) in _PLAIN_NAMES
        is_distinct = len(set(cells)) == len(listing.rows)
        return is_distinct, is_plain, not all(map(is_number, cells)), j if is_plain else -j

    headed = [j for j, role in enumerate(roles) if role == "name"]
    worded = [
        j
        for j, role in enumerate(roles)
        if (role is None or (j == 0 and role in ("parameters", IGNORED)))
        and listing.filled(j)
        and not all(map(holds_values, listing.filled(j)))
        and (j == 0 or not _role_by_content(listing.filled(j)))
    ]
    is_numbered = all(is_number(cell) for j in headed for cell in listing.filled(j))
    chosen = max(headed + worded if is_numbered else headed, key=merit, default=None)
    for j in headed:
        roles[j] = IGNORED
    if chosen is not None:
        roles[chosen] = "name"
    for j, role in enumerate(roles):
        if role == "value" and roles.index("value") < j:
            roles[j] = IGNORED


def _role_by_content(cells: list[str]) -> str | None:
    """The role of a column whose every cell shows it."""
    if not cells:
        return IGNORED
    if not all(kind_of(cell) or as_call(cell) for cell in cells):
        return None
    kinds = set(map(kind_of, cells))
    return "scale" if LOG in kinds and kinds <= {LOG, REAL} else "distribution"


def _conflict(listing: Listing, roles: Roles) -> str:
    if repeated := _repeated(roles):
        names = listed(
            quoted(name) for name, role in zip(listing.names, roles, strict=True) if role == repeated
        )
        return f"Each of {names} could be the {repeated}."
    for row in listing.rows:
        given = {role for role, cell in zip(roles, row, strict=True) if is_number(cell)}
        is_named = any(
            family_name(cell) for role, cell in zip(roles, row, strict=True) if role == "distribution"
        )
        if {"low", "high"} <= given and given & {"mean", "mu"} and given & {"sd", "sigma"} and not is_named:
            return "An input has both a range and a mean and sd, and no distribution."
        if "format" not in roles and _is_probability(listing, roles, row):
            return (
                "A beta input seems to be a probability, from 0 to 1, whose low and high are only a likely "
                "interval. If so, leave them blank or ignore them."
            )
    return ""


def _is_probability(listing: Listing, roles: Roles, row: Sequence[str]) -> bool:
    """Whether a row's low and high lie round the mean of its beta, instead of being the ends of it."""
    numbers = {role: listing.number(cell) for role, cell in zip(roles, row, strict=True)}
    alpha, beta, low, high = (numbers.get(role) for role in ("alpha", "beta", "low", "high"))
    if not alpha or not beta or low is None or high is None or alpha + beta <= 0:
        return False
    mean = alpha / (alpha + beta)
    if not 0 <= low < mean < high <= 1 or high - low == 1:
        return False
    stated, stretched = numbers.get("mean") or numbers.get("value"), low + (high - low) * mean
    is_stated = stated is not None and 4 * abs(stated - mean) < abs(stated - stretched)
    return is_stated or alpha + beta >= _COUNTED


def unused_numbers(listing: Listing, columns: Columns) -> list[int]:
    """The columns of numbers that were left out, though no heading says to."""
    header = listing.header or [""] * len(columns.roles)
    return [j for j in _numeric(listing) if columns.roles[j] == IGNORED != heading_role(header[j])]


def _is_rising(listing: Listing, row: Sequence[str]) -> bool:
    values = [value for cell in row if (value := listing.number(cell)) is not None]
    return all(low <= high for low, high in pairwise(values))


def _unheaded_levels(listing: Listing) -> Columns:
    """One input a column, and nothing to say what the rows are: two are a range, and more are levels."""
    count = len(listing.names) - 1
    is_range = count == 2 and all(is_number(cell) for row in listing.rows for cell in row[1:])
    roles = ["name", "low", "high"] if is_range else ["name", *["level"] * count]
    # A last row that is the same throughout is likely a count, and a first column 1, 2, 3 a row number.
    has_count = count > 2 and len(listing.rows) > 1 and len({row[-1] for row in listing.rows}) == 1
    has_count &= len({tuple(row[1:]) for row in listing.rows}) > 1
    is_numbered = listing.rows[0][1:] == [str(k) for k in range(1, count + 1)]
    is_clear = all(_is_rising(listing, row[1:]) for row in listing.rows) and not (has_count or is_numbered)
    doubt = "Each column seems to be an input, but nothing says what the rows are."
    return as_columns(listing, roles, "" if is_clear else doubt)


def _unheaded(listing: Listing) -> Columns:
    """Rows that are not SALib's, as they are pasted from a spreadsheet."""
    roles: Roles = [None] * len(listing.names)
    _choose_name(listing, roles)
    if "name" not in roles:
        return as_columns(listing, roles, "The rows have neither names nor a header.")
    start = roles.index("name") + 1
    rests = [[cell for cell in row[start:] if cell] for row in listing.rows]
    if all(map(_describes_itself, rests)):
        return as_columns(listing, [*roles[:start], *["parameters"] * (len(roles) - start)])
    for j in range(start, len(roles)):
        cells = listing.filled(j)
        roles[j] = "range" if cells and all(map(as_range, cells)) else _role_by_content(cells)
    numeric = [j for j in _numeric(listing) if j >= start]
    is_range = len(numeric) == 2 and all(_is_rising(listing, row[numeric[0] :]) for row in listing.rows)
    words = {
        kind_of(cell) for j, role in enumerate(roles) if role == "distribution" for cell in listing.filled(j)
    }
    has_families = any(map(family_name, words))
    for k, j in enumerate(numeric):
        roles[j] = "parameters" if has_families else ("low", "high", None)[min(k, 2)]
    is_clear = has_families or is_range or ("range" in roles and not numeric)
    return as_columns(listing, roles, "" if is_clear else "No header says what the columns mean.")


def _describes_itself(cells: list[str]) -> bool:
    """Whether the cells after a name are a distribution and its values, a list or range, or two numbers."""
    if len(cells) == 1:
        return holds_values(cells[0]) and not is_number(cells[0])
    if cells and kind_of(cells[0]):
        return kind_of(cells[0]) == "categories" or all(map(holds_values, cells[1:]))
    return len(cells) == 2 and all(map(is_number, cells))


def _nearby_readings(listing: Listing, columns: Columns) -> Iterator[tuple[str, ...]]:
    """The same roles but for one choice, where the headings offer two ways to describe an input."""
    roles = columns.roles
    if roles.count("distribution") > 1:
        for kept in (j for j, role in enumerate(roles) if role == "distribution"):
            yield tuple(
                IGNORED if role == roles[kept] and j != kept else role for j, role in enumerate(roles)
            )
    if {"alpha", "beta"} <= set(roles):
        yield tuple(IGNORED if role in ("low", "high") else role for role in roles)
    numbered = [j for j, cell in enumerate(listing.header or ()) if heading_role(cell) == "parameters"]
    if numbered and "distribution" in roles:
        yield tuple("parameters" if j in numbered else role for j, role in enumerate(roles))


def other_readings(listing: Listing, columns: Columns) -> Iterator[tuple[str, ...]]:
    """Roles that the table might have, the likeliest first. Not all of them need work."""
    numeric = [j for j in _numeric(listing) if columns.roles[j] not in ("name", "correlation", "log")]
    base = [IGNORED if j in numeric else role for j, role in enumerate(columns.roles)]

    def reading(where: Sequence[int], *roles: str) -> tuple[str, ...]:
        changes = dict(zip(where, roles, strict=True))
        return tuple(changes.get(j, role) for j, role in enumerate(base))

    if "parameters" not in columns.roles or "distribution" in columns.roles:
        yield columns.roles
    yield from _nearby_readings(listing, columns)
    for pair in (("low", "high"), ("mean", "sd"), ("mu", "sigma")):
        if set(pair) <= set(columns.roles):
            yield reading([columns.roles.index(role) for role in pair], *pair)
    for j, role in enumerate(columns.roles):
        if role == IGNORED and (shown := _role_by_content(listing.filled(j))):
            yield (*columns.roles[:j], shown, *columns.roles[j + 1 :])
    if "distribution" in base:
        for count in range(len(numeric[:_TRIED_COLUMNS]), 1, -1):
            yield reading(numeric[:count], *["parameters"] * count)
    tried = numeric[:_TRIED_COLUMNS]
    for where in sorted(combinations(tried, 2), key=lambda pair: pair[0] - pair[1]):
        yield reading(where, "low", "high")
    start = base.index("name") + 1 if "name" in base else 0
    # Nearly any cells can be levels, so that they fit explains nothing where there was no doubt.
    for levels in (numeric, range(start, len(base))) if any(columns.doubts) else ():
        yield reading(levels, *["level"] * len(levels))
    for where in pairwise(tried):
        yield reading(where, "mean", "sd")
        yield reading(where, "high", "low")
    for three in combinations(tried, 3):
        yield reading(three, "low", "mode", "high")
    yield columns.roles
