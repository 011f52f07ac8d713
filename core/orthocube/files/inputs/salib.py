"""SALib's parameter files: no header; a name, two numbers, then a group and a distribution if any."""

from dataclasses import replace

from orthocube.errors import OrthocubeError
from orthocube.files.columns.meaning import IGNORED, Columns
from orthocube.files.inputs.listing import Listing, Row, padded
from orthocube.files.inputs.ranges import as_columns
from orthocube.files.inputs.vocabulary import LOG, REAL, kind_of
from orthocube.files.tables.cells import is_number, quoted
from orthocube.models.inputs import family_name


def salib_table(listing: Listing) -> tuple[Listing, Columns] | None:
    """The rows with their groups and distributions lined up, and the roles; None if they are not SALib's."""
    if listing.header is not None or listing.is_turned:
        return None
    parts = [_parts(row) for row in listing.rows]
    if any(is_number(name) or not name or not _is_salib(numbers, words) for name, numbers, words in parts):
        return None
    count = max(len(numbers) for _, numbers, _ in parts)
    rows = [[name, *numbers, *[""] * (count - len(numbers)), *words] for name, numbers, words in parts]
    table = padded(replace(listing, rows=rows, is_salib=True))
    groups = [words[0] for _, _, words in parts if words and words[0] not in ("", "NA")]
    if any(len(words) > 1 and family_name(words[1]) for _, _, words in parts):
        roles, doubt = ["name", *["parameters"] * count, IGNORED, "distribution"], ""
    elif len(groups) == len(rows) and all(map(family_name, groups)) and not _are_ranges(table):
        # SALib would refuse these as ranges, so the words are not its groups.
        roles = ["name", *["parameters"] * count, "distribution"]
        roles, doubt = roles + [IGNORED] * (len(table.names) - len(roles)), ""
    else:
        roles = ["name", "low", "high", *[IGNORED] * (len(table.names) - 3)]
        doubt = _doubt(listing, parts, groups)
    return table, as_columns(table, roles, doubt)


def salib_notes(listing: Listing, columns: Columns) -> list[str]:
    """What became of the fourth column."""
    ignored = [j for j, role in enumerate(columns.roles) if role == IGNORED]
    groups = [cell for j in ignored for cell in listing.filled(j) if cell != "NA"]
    notes = ["Ignored SALib's groups: each input is treated on its own."] if groups else []
    if "distribution" not in columns.roles and (word := next(filter(family_name, groups), None)):
        notes.append(
            f"Took {quoted(word)} for a group, as SALib takes any fourth column. For a distribution, put "
            "a group before it, or add the header name,p1,p2,distribution."
        )
    return notes


def salib_parameters(word: str, values: list[float]) -> list[float]:
    """SALib's numbers for a distribution, in the order and with the meaning of ours."""
    if word.lower() == "triang" and len(values) in (2, 3):
        low, high, peak = values if len(values) == 3 else (0.0, *values)
        if not 0 <= peak <= 1:
            raise OrthocubeError(f"its peak must be a share of its range, 0 to 1; got {peak:g}.")
        return [low, low + peak * (high - low), high]
    return [*values[2:], *values[:2]] if word.lower() == "truncnorm" else values


def _parts(row: Row) -> tuple[str, Row, Row]:
    """A row's name, numbers and words. A number before the distribution is a group."""
    name, *rest = row
    while rest and not rest[-1]:
        rest.pop()
    count = next((j for j, cell in enumerate(rest) if not is_number(cell)), len(rest))
    if count > 2 and len(rest) == count + 1 and family_name(rest[-1]):
        needed = {"triangular": 3, "truncated-normal": 4, "beta": 4}.get(family_name(rest[-1]) or "", 2)
        if count <= needed:
            return name, rest[:count], ["", rest[-1]]
        count -= 1
    return name, rest[:count], rest[count:]


def _are_ranges(table: Listing) -> bool:
    return all((table.number(row[1]) or 0) < (table.number(row[2]) or 0) for row in table.rows)


def _is_salib(numbers: Row, words: Row) -> bool:
    return len(numbers) > 1 and len(words) <= 2 and not any(map(is_number, words[1:]))


def _doubt(listing: Listing, parts: list[tuple[str, Row, Row]], groups: Row) -> str:
    """Why rows with no distribution may not be ranges and groups after all."""
    if unknown := [words[1] for _, _, words in parts if len(words) > 1 and " " not in words[1]]:
        return f"SALib's fifth column is a distribution, but {quoted(unknown[0])} is none that is known."
    kinds = set(map(kind_of, groups))
    if LOG in kinds and kinds <= {LOG, REAL}:
        return "The fourth column could be SALib's groups or a scale."
    longer = [[listing.number(cell) or 0.0 for cell in row] for _, row, _ in parts if len(row) > 2]
    thirds = sorted({values[2] for values in longer})
    is_group = thirds in (list(range(len(thirds))), list(range(1, len(thirds) + 1)))
    is_inside = all(low <= third <= high for low, high, third, *_ in longer)
    if any(len(values) > 3 for values in longer) or not (is_group or is_inside):
        return "No header says what the numbers after each name mean."
    return ""
