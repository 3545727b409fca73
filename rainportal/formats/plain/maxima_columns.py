"""Which columns of a table with a row per year hold annual maxima, and of what duration and step."""

import re

from analysis.messages import InputError, Notice
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named, listed
from rainportal.formats.cells.layout import Field
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.columns import check_unit
from rainportal.formats.plain.jma_pages import network_of
from rainportal.formats.plain.outline import Outline
from rainportal.formats.series import maxima


def maxima_fields(
    outline: Outline, options: ReadOptions, taken: set[int], notices: list[Notice]
) -> list[Field]:
    fields = []
    durations = _durations(outline, options, taken)
    for column, minutes in durations.items():
        heading, jma_steps = outline.headings[column], False
        check_unit(heading, options, notices)
        named = maxima.japanese_maximum(heading)
        if options.sliding:
            step_min = maxima.asked_step_min(minutes, heading, options)
        elif named and named[0] == minutes:
            # 降水量 is JMA's word. River offices and prefectures say 雨量, and keep no one rule.
            step_min, jma_steps = (
                named[1],
                named[1] is None and ("降水量" in heading or bool(options.jma_network)),
            )
            if step_min is None and not jma_steps:
                notices.append(
                    Notice(
                        "sliding_assumed",
                        "The maxima of minutes and hours were taken to come from a sliding window. If some come "
                        "from clock steps, set sliding to the others, or to none.",
                    )
                )
        else:
            raise InputError(
                "Say which maxima come from a sliding window and not from clock steps or calendar days: "
                "set sliding to all, none, or some of {durations}.",
                durations=sorted(durations.values()),
            )
        fields.append(
            Field(
                column,
                unit=vocabulary.unit_in(heading),
                maximum_of=(minutes, step_min),
                jma_steps=jma_steps,
                jma_network=network_of(outline.headings),
            )
        )
    maxima.check_step_options(fields, options)
    return fields


def _durations(outline: Outline, options: ReadOptions, taken: set[int]) -> dict[int, int]:
    """The minutes of each column that is to be read."""
    chosen = {column_named(name, outline.headings) for name in options.column}
    headings = {
        i: h for i, h in enumerate(outline.headings) if i not in taken and (i in chosen or not chosen)
    }
    known = {i: found for i, heading in headings.items() if (found := maxima.japanese_maximum(heading))}
    if options.durations:
        pairs = [re.split(r"[:=]\s*(?=[0-9]+$)", pair) for pair in options.durations]
        durations = {column_named(name.strip(), outline.headings): int(minutes) for name, minutes in pairs}
    else:
        durations = {column: minutes for column, (minutes, _) in known.items()} or {
            column: minutes
            for column, heading in headings.items()
            if not (vocabulary.NOT_RAIN.found_in(heading) or maxima.dates_a_maximum(heading))
            and (minutes := maxima.duration_in(heading))
        }
    # A calendar day and 24 hours may stand side by side.
    distinct = {known.get(column, (minutes,)) for column, minutes in durations.items()}
    if durations and len(distinct) == len(durations) and (not chosen or chosen == set(durations)):
        return durations
    if len(taken) == 1 and not durations and 2 * len(set(outline.texts(min(taken)))) < len(outline.sample):
        raise InputError("The columns of the date could not be told. Name them in time_column.")
    raise InputError(
        "The table has a row per year. If it holds annual maxima, set durations to COLUMN:MINUTES "
        "for each of "
        "their columns (among {names}), and sliding to those durations whose window slid freely.",
        names=listed(outline.headings, list(headings)),
    )
