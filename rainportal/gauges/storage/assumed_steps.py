"""Stored annual maxima that count as sliding only because their heading was in Japanese.

Earlier releases read all of JMA's maxima so, though most of them come from fixed steps.
"""

from collections.abc import Collection, Iterable

import numpy as np

from analysis.messages import Notice
from rainportal.formats.series.jma_steps import jma_step_min, network_shown
from rainportal.gauges.models import Change, ImportedMaximum

STATED_BY = "steps"
"""The key, in a correction's options, of what the user said of the steps."""


def among(rows: Collection[ImportedMaximum]) -> list[ImportedMaximum]:
    """Those whose step would differ if they are JMA's, and of which nobody has said how they were taken."""
    doubted = []
    for station_id in sorted({row.station_id for row in rows}):
        own = [row for row in rows if row.station_id == station_id and row.step_min is None]
        hours = [row for row in own if row.duration_min == 60]
        network = network_shown(np.array([r.year for r in hours]), np.array([r.depth_mm for r in hours]))
        own = [row for row in own if jma_step_min(row.duration_min, row.year, network or "amedas")]
        assumed = _assumed(station_id) if own else set()
        doubted += [row for row in own if (row.duration_min, row.year) in assumed]
    return doubted


def possible_ids() -> set[int]:
    """The rows that `among` might give. One query, so that a large network need not be asked station by station."""
    imports = Change.objects.filter(action=Change.Action.IMPORT, source__isnull=False)
    unstated = imports.exclude(options__has_key="jma_network").exclude(options__contains={"sliding": ["all"]})
    rows = ImportedMaximum.objects.filter(step_min=None)
    stations = rows.filter(added_by__in=unstated).values("station")
    return set(rows.filter(station__in=stations).values_list("id", flat=True))


def notices(code: str, rows: Iterable[ImportedMaximum]) -> list[Notice]:
    if not (rows := list(rows)):
        return []
    return [
        Notice(
            "steps_assumed",
            "The imported maxima of {code} for {durations} minutes ({first} to {last}) count as sliding, which "
            "their file did not say. If they are JMA's, most come from fixed steps, and design depths are too low. "
            "Say how they were taken on the station's page, or with `rainportal maxima`.",
            code=code,
            durations=sorted({row.duration_min for row in rows}),
            first=min(row.year for row in rows),
            last=max(row.year for row in rows),
        )
    ]


def _assumed(station_id: int) -> set[tuple[int, int]]:
    """By duration and year. An undo or a scaling writes a row anew, and leaves its step as doubtful as it was."""
    history = ImportedMaximum.objects.filter(station=station_id, step_min=None).order_by("id")
    changes = Change.objects.filter(pk__in=history.values("added_by")).in_bulk()
    standing = {pk: change for pk, change in changes.items() if change.stands}
    assumed = {}
    for duration_min, year, change_id in history.values_list("duration_min", "year", "added_by"):
        change = standing.get(change_id)
        if change and (change.action == Change.Action.IMPORT or STATED_BY in change.options):
            sliding = {"all", str(duration_min)} & set(change.options.get("sliding", ()))
            stated = sliding or change.options.keys() & {"jma_network", STATED_BY}
            assumed[duration_min, year] = change.source_id is not None and not stated
    return {key for key, is_assumed in assumed.items() if is_assumed}
