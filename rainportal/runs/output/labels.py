"""The words of the pages for the names that commands and files use."""

import re

from django.utils.translation import get_language, gettext

from analysis.messages import Text, phrase
from rainportal.runs.parameters import Labels, Parameters, marker

_NAME_OR_PAIR = re.compile(r"(?<![\w.-])([A-Za-z][\w-]*)(?:=(\+?[\w-]+(?:[.:]\d+|/\w+)?))?", re.ASCII)
_ANSWERS = {"true": phrase("yes"), "false": phrase("no")}


def is_english() -> bool:
    return (get_language() or "en").startswith("en")


def in_labels(model: type[Parameters], sentence: str) -> str:
    """A translated sentence, with each option and choice that it names called what the form calls it.

    In English a plain word such as `years` may be no option at all, so only what cannot be a word is replaced.
    """
    titles = {name: gettext(field.title) for name, field in model.model_fields.items() if field.title}
    choices = {name: labels.of for name in titles if (labels := marker(model, name, Labels))}
    values = {value: label for of_field in choices.values() for value, label in of_field.items()}

    def worded(match: re.Match[str]) -> str:
        name, value = match.groups()
        if value and name in titles:
            # A value with no label is typed into the form, so it must stay as it is.
            listed = choices.get(name, _ANSWERS).get(value)
            label = Text.of_phrase(listed) if listed else value
            return Text("“{option}: {value}”", option=titles[name], value=label).render(gettext)
        if value or len(name) < 3 or (is_english() and name.isalnum()):
            return match[0]
        label_text = titles.get(name) or (gettext(values[name]) if name in values else name)
        return match[0] if name in label_text else Text("“{option}”", option=label_text).render(gettext)

    return _NAME_OR_PAIR.sub(worded, sentence)
