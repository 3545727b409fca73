"""The catalogue: bringing it up to date, and what can be wrong with it."""

import re
from pathlib import Path

import polib

from tools.translations.extraction import Extraction
from tools.translations.found import Message

CHECKOUT = Path(__file__).resolve().parents[2]
SOURCE = CHECKOUT / "rainportal/locale/ja/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")

_BRACES = r"\{\{|\}\}|\{[^{}]*\}|[{}]"
_PERCENTS = r"%%|%(?:\(\w+\))?[-+#0]*\d*(?:\.\d+)?[sdifgr]"
_MARKUP = r"</?[a-z]+\b[^<>]*>"


def load() -> polib.POFile:
    return polib.pofile(SOURCE, wrapwidth=0)


def save(catalogue: polib.POFile) -> None:
    catalogue.save(str(SOURCE), newline="\n")
    catalogue.save_as_mofile(str(COMPILED))


def update(catalogue: polib.POFile, extraction: Extraction) -> None:
    """Add the new messages. A translation that lost its message stays as an obsolete entry, to be reused."""
    entries = {message_of(entry): entry for entry in catalogue}
    for message in extraction.files_of.keys() - entries.keys():
        entries[message] = polib.POEntry(msgid=message.text, msgctxt=message.context)
        if message.plural:
            entries[message].msgid_plural, entries[message].msgstr_plural = message.plural, {0: ""}
    for message, entry in entries.items():
        entry.obsolete = message not in extraction.files_of
        entry.occurrences = [(file, "") for file in sorted(extraction.files_of.get(message, ()))]
    kept = [entry for entry in entries.values() if translation_of(entry) or not entry.obsolete]
    catalogue[:] = sorted(kept, key=lambda entry: (entry.msgid.casefold(), entry.msgid, entry.msgctxt or ""))


def message_of(entry: polib.POEntry) -> Message:
    return Message(entry.msgid, entry.msgctxt, entry.msgid_plural or None)


def translation_of(entry: polib.POEntry) -> str:
    """Japanese has one form for any number."""
    return entry.msgstr_plural.get(0, "") if entry.msgid_plural else entry.msgstr


def untranslated(catalogue: polib.POFile, extraction: Extraction) -> list[str]:
    translated = {message_of(entry) for entry in catalogue.translated_entries()}
    return [message.text for message in extraction.files_of if message not in translated]


def obsolete(catalogue: polib.POFile, extraction: Extraction) -> list[str]:
    return [entry.msgid for entry in catalogue if message_of(entry) not in extraction.files_of]


def mismatched(catalogue: polib.POFile) -> list[str]:
    """The messages whose translation has other placeholders, format specifications or markup."""
    return [
        entry.msgid
        for entry in catalogue.translated_entries()
        if not _fits(entry.msgid_plural or entry.msgid, translation_of(entry))
    ]


def _fits(text: str, translation: str) -> bool:
    if "%(" in text and "%" in re.sub(_PERCENTS, "", translation):
        return False
    return _placeholders(text) == _placeholders(translation)


def _placeholders(text: str) -> tuple[set[str], list[str]]:
    """Those with a name may move or be repeated. Those without are filled in order."""
    found = re.findall(f"{_BRACES}|{_PERCENTS}|{_MARKUP}", text)
    return set(found), [mark for mark in found if re.match(r"%[^(%]|\{[:!}]", mark)]
