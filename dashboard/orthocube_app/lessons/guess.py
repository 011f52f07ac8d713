"""A step's guess as the element that ``static/guess.js`` draws. Until it is opened, it holds no answer."""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import orthocube as oc
from orthocube.formatting import percent
from orthocube_app.lessons import prose
from orthocube_app.lessons.step import Choices, Number, Step
from orthocube_app.web import form, words


def element(step: Step, numbers: Mapping[str, float] | None, marked: Any = None) -> words.Html:
    """The guess, to be made or, given the ``numbers`` of the case that was asked about, to be judged.

    Args:
        marked: the Bokeh figure that can take a mark, if it is on show.
    """
    guess, data = step.guess, dict[str, Any](link=step.link, isOpen=numbers is not None)
    if isinstance(guess, Choices):
        data["choices"] = [prose.sentence(choice.text, step.asked.givens) for choice in guess.choices]
        if numbers is not None:
            known = {**step.asked.givens, **numbers}
            data["replies"] = [prose.sentence(choice.reply, known) for choice in guess.choices]
            data["right"] = [choice.right for choice in guess.choices].index(True)
    elif isinstance(guess, Number):
        data |= {"between": guess.between, "unit": guess.unit, "axis": guess.mark}
        data["plot"] = marked.id if guess.mark and marked is not None else None
        if numbers is not None:
            known, truth = {**step.asked.givens, **numbers}, truth_of(guess, numbers)
            told = percent(truth / 100).removesuffix(" %") if guess.unit == "%" else prose.number(truth)
            data |= {"truth": truth, "told": words.safe(told), "close": guess.close}
            data["replies"] = [prose.sentence(reply, known) for reply in (guess.too_low, guess.too_high)]
    # A browser keeps the guess under this key, which changes with the question but not with the answers.
    asked = step.setup, step.question, step.asked.settings, data.get("choices"), data.get("unit")
    data["key"] = f"{step.link} {zlib.crc32(repr(asked).encode()):x}"
    return words.tag("guess-box", data_guess=json.dumps(data))


def truth_of(guess: Number, numbers: Mapping[str, float]) -> float:
    """In the guess's own unit."""
    if guess.truth not in numbers:
        raise oc.OrthocubeError(f"it asks for {guess.truth}, but has only {', '.join(numbers)}.")
    value = numbers[guess.truth]
    return 100 * float(value) if guess.unit == "%" else int(value) if value % 1 == 0 else float(value)


def wrong_answers(step: Step, numbers: Mapping[str, float]) -> words.Html:
    """Every wrong choice with its reply, folded away, for a class that chose differently."""
    if not isinstance(step.guess, Choices):
        return words.Html()
    known = {**step.asked.givens, **numbers}
    replies = (
        words.say(
            "<p><i>{}.</i> {}</p>", *(prose.sentence(text, known) for text in (choice.text, choice.reply))
        )
        for choice in step.guess.choices
        if not choice.right
    )
    return form.fold("The wrong answers", *replies, key=step.link)
