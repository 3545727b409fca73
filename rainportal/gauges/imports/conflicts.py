"""What an import says where the file and the store have different values."""

import numpy as np

from analysis.messages import InputError, Notice, Text
from analysis.series import AnnualMaximum, Flag, Series
from rainportal.gauges.storage.merging import Conflict


def settle(conflict: Conflict, code: str, count: int, example: Text) -> Notice:
    """The warning for values that were kept or replaced. It raises where they are refused."""
    values = {"count": count, "code": code, "example": example}
    if conflict == "refuse":
        raise InputError(
            "Values that differ from those stored for {code}: {count}. {example} Nothing was stored."
            " Set conflict=keep to keep the stored values, or conflict=replace to take the file's.",
            **values,
        )
    if conflict == "keep":
        return Notice(
            "conflict_kept",
            "Stored values of {code} kept against the file's: {count}. {example}",
            **values,
        )
    return Notice(
        "conflict_replaced",
        "Stored values of {code} replaced by the file's: {count}. {example}",
        **values,
    )


def of_step(stored: Series, offered: Series, index: int, line: int) -> Text:
    def value(series: Series) -> Text:
        if series.flags[index] == Flag.ACCUMULATED:
            return Text("part of an accumulation")
        if series.flags[index] == Flag.MISSING:
            return Text("a gap made by a correction")
        if np.isnan(series.recorded_mm[index]):
            return Text("a rejected value")
        return Text("{depth:g} mm", depth=series.recorded_mm[index])

    values = {"stamp": stored.stamp(index), "offered": value(offered), "stored": value(stored)}
    if line:
        return Text(
            "The first is {stamp}: line {line} has {offered}, and {stored} is stored.", line=line, **values
        )
    return Text("The first is {stamp}: the file implies {offered}, and {stored} is stored.", **values)


def of_maximum(stored: AnnualMaximum, offered: AnnualMaximum) -> Text:
    def value(maximum: AnnualMaximum) -> Text:
        if maximum.step_min:
            return Text("{depth:g} mm from fixed steps", depth=maximum.depth_mm)
        return Text("{depth:g} mm from a sliding window", depth=maximum.depth_mm)

    return Text(
        "The first is the {duration}-minute maximum of {year}: the file has {offered}, and {stored} is stored.",
        duration=stored.duration_min,
        year=stored.year,
        offered=value(offered),
        stored=value(stored),
    )
