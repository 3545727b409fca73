"""The messages in Django templates, and the words there that nobody marked."""

import ast
import re
from collections.abc import Iterator
from html.parser import HTMLParser

from django.template.base import Lexer, TokenType
from django.utils.translation.template import templatize

from tools.translations.found import Fault, Message
from tools.translations.python_source import GETTEXT_ARGUMENTS

SAME_IN_EVERY_LANGUAGE = {
    "rainportal",
    "mm",
    "km",
    "UTC",
    "API",
    "CSV",
    "JSON",
    "Excel",
    "SWMM",
    "PNG",
    "SVG",
}

_STRING = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CALL = re.compile(rf"\b({'|'.join(GETTEXT_ARGUMENTS)})\(({_STRING}(?:, {_STRING})*)")
_SHOWN_ARGUMENT = re.compile(rf"\|(?:default|default_if_none|yesno|pluralize|join):({_STRING})")
_SPOKEN_ATTRIBUTES = {"alt", "title", "placeholder", "label", "aria-label", "aria-description", "hx-confirm"}
_NOT_PROSE = {"script", "style", "code", "kbd", "pre", "samp"}
_SKIPPED_BLOCKS = {"blocktranslate", "blocktrans", "comment"}


def search(source: str) -> Iterator[Message | Fault]:
    # What templatize gives is not quite Python: it blots out all but the calls.
    for function, arguments in _CALL.findall(templatize(source)):
        texts = ast.literal_eval(f"[{arguments}]")
        yield Message(**dict(zip(GETTEXT_ARGUMENTS[function], texts, strict=True)))
    reader = _ProseReader()
    reader.feed("".join(_unmarked(source)))
    reader.close()
    yield from reader.faults


def _unmarked(source: str) -> Iterator[str]:
    """The template without its tags and what they translate, line for line."""
    skipping_until = None
    for token in Lexer(source).tokenize():
        tag = token.contents.partition(" ")[0] if token.token_type == TokenType.BLOCK else None
        if skipping_until:
            skipping_until = None if tag == skipping_until else skipping_until
            yield "\n" * token.contents.count("\n")
        elif token.token_type == TokenType.TEXT:
            yield token.contents
        elif token.token_type == TokenType.VAR:
            yield f" {' '.join(map(ast.literal_eval, _SHOWN_ARGUMENT.findall(token.contents)))} "
        else:
            skipping_until = f"end{tag}" if tag in _SKIPPED_BLOCKS else None
            yield " "


class _ProseReader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.faults: list[Fault] = []
        self._inside: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        is_button = tag == "input" and ("type", "submit") in attrs
        for name, value in attrs:
            if name in _SPOKEN_ATTRIBUTES or (is_button and name == "value"):
                self.handle_data(value or "")
        if not self._inside and (tag in _NOT_PROSE or ("translate", "no") in attrs):
            self._inside = tag

    def handle_endtag(self, tag: str) -> None:
        if tag == self._inside:
            self._inside = None

    def handle_data(self, data: str) -> None:
        if not self._inside and set(re.findall("[A-Za-z]{2,}", data)) - SAME_IN_EVERY_LANGUAGE:
            line = self.getpos()[0] + data.removesuffix(data.lstrip()).count("\n")
            self.faults.append(Fault(line, f"“{' '.join(data.split())}” is not marked"))
