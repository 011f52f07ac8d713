"""What the columns of a table of inputs mean: as the caller states, by their headings, or as a proposal."""

from orthocube._common import listed
from orthocube.errors import OrthocubeError
from orthocube.files.columns.roles import IGNORED, Columns, stated_roles
from orthocube.files.inputs import vocabulary as words
from orthocube.files.inputs.listing import Listing
from orthocube.files.inputs.salib import pasted_roles
from orthocube.files.tables.cells import folded, is_number, number, quoted

_REPEATABLE = ("distribution", "level", "labels", "weights", "parameters", "unit", "correlation", IGNORED)
_SINGLE = set(words.ROLES).difference(_REPEATABLE)
_NO_FAMILY = {None, *words.VALUE_KINDS}
_RIVALS = {"sd", "sigma", "cv", "variance", "alpha", "shape", "scale", "labels", "level", "parameters"}
"""The roles that, beside a range, suggest something other than a uniform distribution."""
_PLAIN = ("name", "names", "input", "variable", "parameter", "factor")


def column_roles(listing: Listing, stated: str | None) -> Columns:
    """Each column's role. No filled column is set aside unconfirmed, unless its heading is known."""
    names = tuple(name or f"column {j}" for j, name in enumerate(listing.header, 1))
    given = None if stated is None else stated_roles(stated, names, words.ROLES, _SINGLE)
    is_pasted = not any(listing.header) and not any(map(is_number, listing.filled(0)))
    roles = given or (is_pasted and pasted_roles(listing)) or _by_heading(listing)
    doubt = "" if given or is_pasted else _conflict(listing, roles)
    if unknown := [j for j, role in enumerate(roles) if not role]:
        doubt = f"It is not clear how to read {listed(quoted(names[j]) for j in unknown)}."
        roles = _proposal(listing, roles, unknown)
    doubts = tuple(doubt if j in unknown or not unknown else "" for j in range(len(roles)))
    return Columns(names, tuple(roles), words.ROLES, tuple(map(tuple, listing.rows[:5])), doubts)


def _by_heading(listing: Listing) -> list[str]:
    """The roles that the headings name, or "". Of two columns that claim one role, the second has none."""
    roles, name = list[str](), _name_column(listing)
    for j, heading in enumerate(listing.header):
        role, cells = words.heading_role(heading) or "", listing.filled(j)
        if cells and not role and "constraint" in folded(heading):
            raise OrthocubeError(f"Constraints are not supported, so column {quoted(heading)} cannot apply.")
        is_index = j == 0 and not heading.strip("#") and all(map(str.isdigit, cells))
        if j == name or role == "name" or is_index or (not cells and role in ("", *roles)):
            role = "name" if j == name else IGNORED
        roles.append("" if role in roles and role in _SINGLE else role)
    return roles


def _name_column(listing: Listing) -> int | None:
    """The column with the plainest heading for names, or else the first column of words."""
    merits = {}
    for j, heading in enumerate(listing.header):
        role, cells = words.heading_role(heading), listing.filled(j)
        is_worded = not all(map(words.holds_values, cells))
        if role == "name" or (is_worded and (not role or (j == 0 and role in ("parameters", IGNORED)))):
            merits[j] = is_worded, role == "name", len(set(cells)), j if folded(heading) in _PLAIN else -1
    return max(merits, key=merits.__getitem__, default=None)


def _conflict(listing: Listing, roles: list[str]) -> str:
    """Why headings that are all known may still not say what is meant."""
    for row in listing.rows if "format" not in roles else ():
        given = {role: cell for role, cell in zip(roles, row, strict=True) if words.holds_values(cell)}
        low, high = (number(given.get(role, ""), listing.decimal) for role in ("low", "high"))
        if None not in (low, high) and set(given) & _RIVALS and {*map(words.kind_of, row[1:])} <= _NO_FAMILY:
            return "An input has a range and other parameters too, but no distribution."
        if "beta" in map(words.kind_of, row[1:]) and low and high and 0 < low < high <= 1:
            return "A beta input's low and high may be only a likely interval. If so, ignore them."
    return "" if words.describes_inputs(roles) or "value" in roles else "No heading gives a distribution."


def _proposal(listing: Listing, roles: list[str], unknown: list[int]) -> list[str]:
    """The likeliest roles for the unknown columns, from what they hold. It is never used unconfirmed."""
    guess = {j: "distribution" for j in unknown if any(map(words.kind_of, listing.filled(j)))}
    numeric = [j for j in unknown if all(map(is_number, listing.filled(j))) and not words.has_numbers(roles)]
    if {words.kind_of(cell) for row in listing.rows for cell in row[1:]} - _NO_FAMILY:
        guess |= dict.fromkeys(numeric, "parameters")
    elif len(numeric) > 2 and "row 3" in listing.header:
        guess |= dict.fromkeys(numeric, "level")
    elif numeric:
        numeric.sort(key=lambda j: number(listing.filled(j)[0], listing.decimal) or 0)
        low, high = ("mean", "sd") if {"mean", "sd"} & set(roles) else ("low", "high")
        guess |= {j: role for j, role in ((numeric[0], low), (numeric[-1], high)) if role not in roles}
    return [role or guess.get(j, IGNORED) for j, role in enumerate(roles)]
