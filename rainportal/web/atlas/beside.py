"""A station's own fit beside `joint` and the atlas. All three are read or worked out at once, with no run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.frequency import Distribution, make_consistent
from analysis.frequency.config import FEWEST_YEARS
from analysis.frequency.pooled.joint import fit_joint
from rainportal.gauges.models import Station
from rainportal.runs.models import Run
from rainportal.runs.official.sources import current_runs
from rainportal.runs.output.presentation import Part
from rainportal.runs.sections import Column, Section
from rainportal.studies.atlas.stored import StoredAtlas
from rainportal.studies.frequency.figures import duration_label, period_label
from rainportal.studies.frequency.stored import StoredFrequency

PERIODS = (10.0, 100.0)
FAR_APART = 0.15

Table = dict[tuple[int, float], float]
"""Depths in mm by duration and return period."""


@dataclass(frozen=True)
class Beside:
    part: Part
    atlas: Run | None


def of(station: Station, fit: Run | None) -> Beside | None:
    """None where there is nothing but the fit itself to show."""
    atlas = next((run for run in current_runs("atlas") if station.pk in StoredAtlas.of(run).rows), None)
    own = _table(StoredFrequency(fit).distributions) if fit else {}
    others = (
        {"joint": _joint(StoredFrequency(fit))} if fit and fit.parameters["distribution"] != "joint" else {}
    )
    if atlas:
        depths = StoredAtlas.of(atlas).station(station.pk).depths(None, PERIODS)
        others[_("Atlas")] = {
            (r["duration_min"], r["return_period"]): r["depth_mm"] for r in depths.quantiles
        }
    if not (others := {name: table for name, table in others.items() if table}):
        return None
    tables = ({_("Own fit"): own} if own else {}) | others
    rows: list[dict[str, Any]] = [
        {"duration": duration_label(minutes)}
        | {f"{name} {t}": _cell(table, own, (minutes, t)) for name, table in tables.items() for t in PERIODS}
        for minutes in sorted({minutes for table in tables.values() for minutes, _period in table})
    ]
    columns = [Column(f"{name} {t}", f"{name}, {period_label(t)}") for t in PERIODS for name in tables]
    section = Section(
        _("The own fit beside pooled depths (mm)") if own else _("Depths from the atlas (mm)"),
        note=_(
            "“joint” pools this station's durations, and the atlas pools the network. In brackets: how far each "
            "lies from the own fit. None of these has a climate factor."
        )
        if own
        else "",
        columns=[Column("duration", _("Duration")), *columns],
        rows=rows,
    )
    warnings = [warning for name, table in others.items() if (warning := _far_apart(name, table, own))]
    if fit and atlas and fit.parameters["sliding_correction"] != StoredAtlas.of(atlas).sliding_correction:
        warnings.append(_("Only one of the own fit and the atlas has the sliding correction."))
    return Beside(Part(section, warnings), atlas)


def _joint(fit: StoredFrequency) -> Table:
    samples = {
        minutes: {
            row["year"]: row["corrected_mm"] for row in fit.rows("annual_maxima", minutes) if row["used"]
        }
        for minutes in fit.distributions
    }
    usable = {d: one for d, one in samples.items() if len(one) >= FEWEST_YEARS and min(one.values()) > 0}
    return _table(fit_joint(usable)) if usable else {}


def _table(distributions: Mapping[int, Distribution]) -> Table:
    depths_mm = make_consistent(
        list(distributions), np.array([one.depth_mm(PERIODS) for one in distributions.values()])
    )
    return {
        (d, t): float(depths_mm[i, j]) for i, d in enumerate(distributions) for j, t in enumerate(PERIODS)
    }


def _cell(table: Table, own: Table, place: tuple[int, float]) -> str | None:
    if place not in table:
        return None
    if table is own or place not in own:
        return f"{table[place]:.1f}"
    share = table[place] / own[place] - 1
    return "* " * (abs(share) > FAR_APART) + f"{table[place]:.1f} ({share:+z.0%})"


def _far_apart(name: str, table: Table, own: Table) -> str:
    shares = {place: table[place] / own[place] - 1 for place in table if place in own}
    place = max(shares, key=lambda place: abs(shares[place]), default=None)
    if place is None or abs(shares[place]) <= FAR_APART:
        return ""
    return _(
        "The depths marked * under “%(source)s” are over %(limit).0f%% from the own fit. For %(duration)s and "
        "%(period)g years, it gives %(depth).1f mm, against %(own).1f mm."
    ) % {
        "source": name,
        "limit": 100 * FAR_APART,
        "duration": duration_label(place[0]),
        "period": place[1],
        "depth": table[place],
        "own": own[place],
    }
