"""Building the page's HTML. Every value passes through ``escape``, so users' text stays text."""

import math
import re
from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

GLOSSARY = {
    "ANOVA": "Analysis of variance: how much of the output's variance comes from each input, pair and so on.",
    "balanced": "Every cell of the grid holds the same number of runs, as nearly as n allows.",
    "bias": "The average of the estimates from very many draws, minus the true mean.",
    "coarse": "The coarse grid cuts each input into a few wide strata, one for each level of the array.",
    "coincidence defect": "Two runs share a coarse stratum in more inputs than the array's strength.",
    "draw": "One design, made with one set of random numbers. Another seed gives another draw.",
    "fine": "The fine grid cuts each input into n narrow strata, as many as there are runs.",
    "gain": "The squared error of the mean of a typical smooth effect, relative to that with random runs.",
    "interaction": "The part of the output where the effect of one input depends on the value of another.",
    "Latin": "Cut any one input into n equally likely strata, and each stratum holds exactly one run.",
    "main effect": "How the output changes with one input, when it is averaged over all the other inputs.",
    "order": "How many inputs an effect involves: 1 for a main effect, 2 for a pair, and so on.",
    "replicates": "Independent draws of the whole design. Each gives one estimate.",
    "RMSE": "Root mean squared error: the square root of (standard error² + bias²).",
    "standard error": "The standard deviation of the estimate from draw to draw. Smaller is better.",
    "strata": "Equally likely intervals that an input's range is cut into. One of them is a stratum.",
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
    """A table with one header row."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{safe(cell)}</{tag}>" for cell in cells) + "</tr>"

    return Html(f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>")


def swatch(colour: str, label: object, mark: str = "") -> Html:
    """One entry of a key."""
    return say(
        '<span class="key"><span class="swatch" style="background:{}">{}</span> {}</span>',
        colour,
        mark,
        label,
    )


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


def roughly(value: float) -> str:
    """Two significant figures: "3,400", "0.071", "1.2e-07"."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if 10 <= abs(rounded) < 1e12 and math.isfinite(rounded) else f"{rounded:.2g}"


def beside(value: float, difference: float) -> str:
    """A number with enough figures to show the first two of a difference from it."""
    if abs(value) <= 1e-6 * abs(difference):
        return "0"
    more = math.floor(math.log10(abs(value))) - math.floor(math.log10(abs(difference))) if difference else 4
    figures = min(max(more + 2, 2), 15)
    rounded = float(f"{value:.{figures}g}")
    return f"{rounded:,.{15 if abs(rounded) < 1e9 else figures}g}".replace("-", "−")


def in_full(value: float, spread: float | None = None, least: int = 6) -> str:
    """So many figures, or more if an offset would hide two of the spread or, with none, the first decimal."""
    size = abs(value)
    if not 0 < size < math.inf or (not spread and size >= 1e14):
        return f"{value:.{least}g}"
    needed = math.floor(math.log10(size)) - math.floor(math.log10(spread or 1)) + 2
    return f"{value:.{min(max(least, needed), 15)}g}"


def in_a_column(values: Sequence[float]) -> list[str]:
    """Signed numbers with the same decimals: enough for three figures of the largest."""
    largest = max(map(abs, values))
    decimals = 2 - math.floor(math.log10(largest)) if largest else 0
    texts = (f"{value:+,.{max(decimals, 0)}f}" if -6 < decimals < 8 else f"{value:+.1e}" for value in values)
    return [text.replace("-", "−") if float(text.replace(",", "")) else text[1:] for text in texts]


def percent(share: float) -> str:
    """A share as a percentage, with a decimal where it is small: "24 %", "1.4 %", "<0.1 %"."""
    if share < 1e-12:
        return "0 %"
    if share < 0.0005:
        return "<0.1 %"
    return f"{100 * share:.1f} %" if share < 0.0995 or 0.995 <= share < 0.9995 else f"{100 * share:.0f} %"


def apportion(parts: Sequence[float], total: int) -> list[int]:
    """Whole numbers in proportion to the parts that add to the total, by largest remainders."""
    exact = [total * part / sum(parts) if any(parts) else total / len(parts) for part in parts]
    raised = sorted(range(len(exact)), key=lambda k: -(exact[k] % 1))[: total - sum(map(int, exact))]
    return [int(value) + (k in raised) for k, value in enumerate(exact)]
