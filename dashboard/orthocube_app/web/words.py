"""Building the page's HTML. Every value passes through ``escape``, so users' text stays text."""

import re
from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

import orthocube as oc
from orthocube.formatting import to_figures

GLOSSARY = {
    "ANOVA": "Analysis of variance: how much of the output's variance comes from each input, pair and so on.",
    "balanced": "Every cell of the grid holds the same number of runs, as nearly as n allows.",
    "bias": "The average of the estimates from very many draws, minus the true mean.",
    "coarse": "The coarse grid cuts each input into a few wide strata, one for each level of the array.",
    "coincidence defect": "Two runs share a coarse stratum in more inputs than the array's strength.",
    "discrepancy": "How far the share of runs in a box typically is from the box's share of the volume.",
    "draw": "One design, made with one set of random numbers. Another seed gives another draw.",
    "fine": "The fine grid cuts each input into n narrow strata, as many as there are runs.",
    "fitted model": "A simpler formula, fitted to the function as in a regression, that stands in for it.",
    "gain": "The variance that a design leaves of a typical smooth effect: 1 for random runs, 0 at best.",
    "interaction": "The part of the output where the effect of one input depends on the value of another.",
    "Latin": "Cut any one input into n equally likely strata, and each stratum holds exactly one run.",
    "main effect": "How the output changes with one input, when it is averaged over all the other inputs.",
    "maximin": "Chosen to make the smallest distance between two runs as large as possible.",
    "mean dimension": "How many inputs an effect involves, on average, with effects weighted by variance.",
    "order": "How many inputs an effect involves: 1 for a main effect, 2 for a pair, and so on.",
    "replicates": "Independent draws of the whole design. Each gives one estimate.",
    "RMSE": "Root mean squared error: the typical size of the error, counting both scatter and bias.",
    "standard error": "The standard deviation of the estimate from draw to draw. Smaller is better.",
    "strata": "Equally likely intervals that an input's range is cut into. One of them is a stratum.",
    "stratum": "One of the equally likely intervals that an input's range is cut into. Plural: strata.",
    "strength": "Strength 2 means that every pair of inputs is balanced; strength 3, every three inputs.",
    "surrogate": "A simpler formula, fitted to the function as in a regression, that stands in for it.",
    "total index": "The share of the output's variance that involves an input, alone or with others.",
}

_TERM = re.compile(r"\[([^\]]+)\]")

Html = Markup
"""Text that is already safe HTML. Its operators and methods escape any plain text that they are given."""


def safe(value: object) -> Html:
    """Escape anything that is not already HTML."""
    return escape(value)


def say(template: str, *values: object) -> Html:
    """Fill our own template's ``{}`` with escaped values. A [term] in it of the glossary gets its tooltip."""

    def explained(match: re.Match[str]) -> str:
        term = match[1]
        forms = (term, term.lower(), term.removesuffix("s"), term.lower().removesuffix("s"))
        meaning = next((GLOSSARY[form] for form in forms if form in GLOSSARY), None)
        return f'<abbr tabindex="0" title="{escape(meaning)}">{term}</abbr>' if meaning else match[0]

    return Html(_TERM.sub(explained, template)).format(*values)


def hint(text: str) -> Html:
    """An ⓘ that gives this text. ``static/tooltips.js`` shows it, as it does the title of any ``abbr``."""
    return tag("abbr", class_="hint", role="img", tabindex=0, title=text)


def join(parts: Iterable[object], separator: str = "") -> Html:
    """Several pieces as one, leaving out the empty ones."""
    return Html(separator.join([part if isinstance(part, Html) else escape(part) for part in parts if part]))


def tag(element: str, /, *content: object, **attributes: object) -> Html:
    """An element. ``class_`` and ``aria_label`` give class and aria-label; None and False give nothing."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{"" if value is True else escape(str(value))}"'
        for name, value in attributes.items()
        if value is not None and value is not False
    )
    if element == "input":
        return Html(f"<input{written}>")
    return Html(f"<{element}{written}>{join(content)}</{element}>")


def as_text(content: Html) -> str:
    """The words without their markup, for a label that only a screen reader gives."""
    return Html(content).striptags()


def paragraph(content: object, kind: str = "") -> Html:
    """A paragraph, plain or of the kind "caption", "note", "question" or "warning"; nothing if empty."""
    return tag("p", content, class_=kind or None) if content else Html()


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    """A table with one header row. A cell that needs attributes may be given as a whole ``td`` or ``th``."""

    def line(tag: str, cells: Sequence[object]) -> str:
        parts = (x if x.startswith(f"<{tag} ") else f"<{tag}>{x}</{tag}>" for x in map(safe, cells))
        return f"<tr>{''.join(parts)}</tr>"

    return Html(f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>")


def swatch(colour: str, label: object, mark: str = "") -> Html:
    """One entry of a key."""
    square = tag("span", mark, class_="swatch", style=f"background:{colour}")
    return tag("span", square, " ", safe(label), class_="key")


def progress_bar(share: float | None) -> Html:
    """A bar that is this far along, or of unknown length."""
    value = "" if share is None else f' value="{share:.3f}"'
    return Html(f'<progress aria-label="Progress"{value}></progress>')


def counted(count: int, thing: str) -> str:
    """Such as "1 run" and "1,000 runs"."""
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def cut(text: str, longest: int = 40) -> str:
    """A name at no more than this length, ending in an ellipsis if some is left out."""
    return text if len(text) <= longest else text[: longest - 1] + "…"


def value_text(item: oc.Input, value: float, figures: int = 6) -> str:
    """An input's label, or its value: a level in full, and any other to at least so many figures."""
    if item.labels is not None and item.is_text:
        return cut(item.labels[int(value)])
    return to_figures([value], least=15 if item.atoms else figures)[0]


def apportion(parts: Sequence[float], total: int) -> list[int]:
    """Whole numbers in proportion to the parts that add to the total, by largest remainders."""
    exact = [total * part / sum(parts) if any(parts) else total / len(parts) for part in parts]
    raised = sorted(range(len(exact)), key=lambda k: -(exact[k] % 1))[: total - sum(map(int, exact))]
    return [int(value) + (k in raised) for k, value in enumerate(exact)]
