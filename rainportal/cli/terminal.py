"""Tables, results and progress as text."""

import sys
import time
import unicodedata
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext

from analysis.messages import Text
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output.presentation import sections_of

MOST_ROWS = 80


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[printable(str(cell)) for cell in row] for row in [header, *rows]]
    widths = [max(_width(row[column]) for row in cells) for column in range(len(header))]
    return "\n".join(
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    )


def title(run: Run) -> str:
    codes = [station.code for station in run.stations]
    if len(codes) == 1:
        return gettext("Run {id}, {kind} of {code}").format(id=run.pk, kind=run.kind, code=codes[0])
    wording = gettext("Run {id}, {kind} of {count} stations") if codes else gettext("Run {id}, {kind}")
    return wording.format(id=run.pk, kind=run.kind, count=len(codes))


def failure(run: Run) -> str:
    """How a run came to have no result."""
    line = Text(
        "{run}, {status}. {cause}", run=title(run), status=run.get_status_display(), cause=run.cause or ""
    )
    return line.render(gettext).strip()


def warning(text: Text, place: str = "") -> str:
    line = Text("Warning ({place}): {text}" if place else "Warning: {text}", place=place, text=text)
    return printable(line.render(gettext))


def run_text(run: Run) -> Iterator[str]:
    """What the run's page shows, without its charts and its folded detail."""
    yield f"{title(run)}: {run.get_status_display()}"
    if run.status != Run.Status.DONE:
        return
    # Where it warns, it goes with the other warnings.
    if (official := agreement.status_of(run)) and not official.warns:
        yield from (printable(line.render(gettext)) for line in official.lines)
    for section in sections_of(run):
        if section.folded or not (section.facts or section.rows):
            continue
        yield f"\n{section.title}"
        if section.note:
            yield str(section.note)
        yield from (f"  {fact.label}: {printable(fact.text)}" for fact in section.facts)
        if section.rows:
            yield table([str(column.label) for column in section.columns], section.cells[:MOST_ROWS])
        if len(section.rows) > MOST_ROWS:
            yield gettext("… and %(count)d more rows, which an export has.") % {
                "count": len(section.rows) - MOST_ROWS
            }


def printable(text: str) -> str:
    """A name from a file must not move the cursor."""
    return "".join(" " if unicodedata.category(character) == "Cc" else character for character in text)


class Progress:
    """One line on standard error, rewritten in a terminal and repeated now and then in a log."""

    def __init__(self, total: int) -> None:
        self._total, self._terminal = total, sys.stderr.isatty()
        self._shown_at, self._on_screen = time.monotonic(), False

    def show(self, done: float) -> None:
        if time.monotonic() - self._shown_at < (0.2 if self._terminal else 2):
            return
        line = gettext(
            "Working: {share:.0%} ({done} of {total} runs)" if self._total > 1 else "Working: {share:.0%}"
        ).format(share=done / self._total, done=int(done), total=self._total)
        sys.stderr.write(f"\r{line}\x1b[K" if self._terminal else f"{line}\n")
        sys.stderr.flush()
        self._shown_at, self._on_screen = time.monotonic(), self._terminal

    def clear(self) -> None:
        if self._on_screen:
            sys.stderr.write("\r\x1b[K")
            self._on_screen = False


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
