"""What the name of a column of runs says about it."""

import re
from collections.abc import Sequence

from orthocube.files.tables.cells import folded, number
from orthocube.files.tables.table import Column

_COUNTER = r"[. ]*(no\.?|nr\.?|id|ids|idx|index|num|number|order|name|names|#)?"
_RUNS = r"run|trial|exp|expt|experiment|sim|simulation|eval|evaluation|standard|std|obs|scenario|realization"
_MAYBE_RUNS = r"case|sample|row|test|job|point|design|iter|iteration|member|measurement|reading|repeat|serial"
_REPLICATES = r"r[eé]p|r[eé]pli(ca|cate|cation|cat|kat)|r[eé]p[eé]ti(tion|ci[oó]n|ção)|wdh|wiederholung"
_COSTS = (
    r"(.* )?((wall|cpu|fit|score|solve|exec|execution) ?(clock|time)|runtime|elapsed|time total)( .*)?"
    r"|(wall|cpu) (m?s|secs?|seconds)"
)
_TIMES = r"t|time|year|yr|month|week|day|hour|minute|step|time ?step|tick|period|epoch|cycle|age"

RUN = re.compile(rf"({_RUNS}){_COUNTER}|id|\[run number\]")
MAYBE_RUN = re.compile(rf"({_MAYBE_RUNS}){_COUNTER}|(s|sl|sr)?[. ]*no\.?|index|idx|order|#|unnamed: 0")
NUMBERING = re.compile(r".*(id|\bno\.?|number|order|index|record)")
BOOKKEEPING = re.compile(
    rf"(blocks?|blk|blocs?|blocos?|bloques?){_COUNTER}|(random |rng )?seed|cent(er|re) ?pt|pt ?type"
)
REPLICATE = re.compile(rf"({_REPLICATES})\.?( ?(no\.?|nr\.?|id|number))?")
REMARK = re.compile(r"(note|comment|remark|status|message|reason|timestamp|date)s?\b.*")
OUTCOME = re.compile(
    r"ok|done|pass(ed|es)?|finished|(in)?valid|(in)?feasible"
    r"|(fail|succe|err|warn|crash|abort|complete|(not |non)?converg|diverg)\w*"
)
TIME = re.compile(rf"{_TIMES}|time .*|.* time|\[step\]")
COST = re.compile(_COSTS)
ASIDE = re.compile(
    rf"{_COSTS}|(.* )?iterations|(exit|return|error) ?(code|flag)|ierr?"
    r"|(mean train|user attrs) .*|training iteration|\[step\]"
)
"""What a run cost, and other records that are kept beside its result."""
SETTING = re.compile(r"(x|factor|input|param|parameter) ?#?\d+")
RESPONSE = re.compile(r"(response|output|out|result|objective|obj|qoi)s?( fn)?( ?\d*| .*)|f\(x\)")
MAYBE_RESPONSE = re.compile(r"((best|final|mean) )?(value|score|loss|cost|reward|metric|target)")
SCORE = re.compile(
    r"(.* )?(val|valid|validation|test|eval)[ /](acc|accuracy|loss|score|error)"
    r"|((val|valid|validation|test|eval|train|mean|best|final) )?(accuracy|auc|r?mse|map?e|fitness)"
)
SHORT_RESPONSE = re.compile(r"[yf] ?\d*")
DAKOTA_RESPONSE = re.compile(r"(response fn|obj fn|least sq term|nln (in)?eq con)( \d+)?")

_GENERIC = re.compile(r"([xvu]|var|col|column|dim|factor|input)? ?\d*")
_UNIT = re.compile(r"(.*\S)\s*(\[[^\[\]]*\]|\([^()]*\))|(.*\S) / \S+")
_OUR_CURVE = re.compile(r"(.+) @ (?:([^=]+?) ?= ?)?(\S+)")
_OUR_REPEAT = re.compile(r"(.+) #\d+")
_REPEAT = re.compile(
    r"(?:(.*?)[ _.-]+)?(?:trial|rep|repeat|replicate|run|reading|measurement)[ _.#-]*\d+", re.I
)
_CURVE = re.compile(rf"(?:(.*?)[ _.(@]+)?({_TIMES})[ _=]*(\d+\.?\d*) ?[a-z]{{0,3}}\)?", re.I)
_DATED = re.compile(r"(?:(.*?)[ _.]*)((?:19|2\d)\d\d)")
_NUMBERED = re.compile(r"[\d\W]+|\b([ivx]+|\w)\b")
_LONGEST = 200
"""No heading that means something to us is longer, and patterns are slow on very long ones."""


def without_unit(name: str) -> str:
    """The name "length", of "length [m]", "length (m)" or "length / m"."""
    found = _UNIT.fullmatch(name) if len(name) <= _LONGEST else None
    return (found[1] or found[3]) if found else name


def is_named(column: Column, pattern: re.Pattern[str]) -> bool:
    """Whether the heading fits the pattern, whatever its case, spacing and unit."""
    name = column.name[:_LONGEST]
    return any(pattern.fullmatch(folded(text)) for text in (name, without_unit(name)))


def has_generic_names(columns: Sequence[Column]) -> bool:
    """Whether the names are absent or say nothing, as x1 and V2 do."""
    return all(_GENERIC.fullmatch(folded(column.name)) for column in columns)


def stem_of(column: Column) -> str | None:
    """The name "layer", of "layer2"; None if the heading does not end in a number."""
    found = re.fullmatch(r"(\D+?) ?\d+", folded(without_unit(column.name[:_LONGEST])))
    return found[1] if found else None


def is_our_series(column: Column) -> bool:
    """Whether it is named as we name a point of a curve, "level @ 0.5", or a repeat, "level #2"."""
    if found := _OUR_CURVE.fullmatch(column.name[:_LONGEST]):
        return number(found[3]) is not None
    return bool(_OUR_REPEAT.fullmatch(column.name)) and not is_named(column, SETTING)


def repeat_of(column: Column) -> str | None:
    """What a column such as "yield #2" or "Trial 2" repeats, which may be ""; None for any other."""
    found = _OUR_REPEAT.fullmatch(column.name) or _REPEAT.fullmatch(without_unit(column.name[:_LONGEST]))
    return (found[1] or "") if found else None


def point_of(column: Column) -> tuple[str, str, float] | None:
    """For a heading such as "level @ 0.5", "level_t5" or "2030": the curve, what it runs over, and where."""
    name = column.name[:_LONGEST]
    found = _OUR_CURVE.fullmatch(name) or _CURVE.fullmatch(name) or _CURVE.fullmatch(without_unit(name))
    # T1 and T2 are more often temperatures than times.
    if found and not re.fullmatch(r"T_?\d+", without_unit(name)) and (at := number(found[3])) is not None:
        return found[1] or "", found[2] or "time", at
    if (at := number(name)) is not None:
        return "", "time", at
    if found := _DATED.fullmatch(name):
        return found[1], "year", float(found[2])
    return None


def stem(name: str) -> str:
    """The name without its numbers, Roman numerals and single letters: "Yield B (g)" is "yield"."""
    return " ".join(_NUMBERED.sub(" ", folded(name)).split())
