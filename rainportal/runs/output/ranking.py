"""Which of a run's warnings the reader must see first.

The order is worked out when a run is shown, so it serves stored runs too. A code that neither list holds
counts as a warning, after those of `GRAVEST_FIRST`: a new one is never hidden among the notes.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext

from analysis.messages import Notice

MOST_BESIDE_ANSWER = 3

GRAVEST_FIRST = (
    # It is not the number to design with.
    *("synthetic", "no_official_depths", "not_official", "choices_overruled", "measured_available"),
    # It is probably wrong.
    *("implausible_formula", "formula_depth_falls", "formula_curves_cross", "poor_formula"),
    *("implausible_depth", "beyond_world_record", "far_beyond_record", "open_findings", "dry_years"),
    *("record_beyond_fit", "depth_under_record", "short_duration", "recursion_low", "runaway_peak"),
    *("gauge_outside_catchment", "no_gauge_in_catchment", "circle_wider_than_network", "dry_steps"),
    *("large_stretch", "large_misfit", "beyond_six_hours", "paper_bias", "rare_window", "mild_window"),
    *("storm_incomplete", "maximum_in_accumulation", "maxima_too_low", "sources_disagree", "mixed_steps"),
    "steps_assumed",
    *("heterogeneous_region", "maxima_not_reproduced", "below_threshold", "equal_depths"),
    "scenario_and_factor",
    *("no_basin_rain", "gauges_shift", "storms_with_gaps", "not_checked", "storm_suspect"),
    "mixed_distributions",
    # It is uncertain.
    *("not_in_atlas", "far_from_gauges", "unusual_neighbour", "records_left_out"),
    *("short_durations_unmeasured", "allocated", "wide_limits", "short_record", "extrapolation"),
    *("storm_beyond_record", "suspect_maximum", "site_change", "poor_fit"),
    *("formula_extrapolated", "formula_untested", "years_after_baseline"),
)
"""Warnings that change whether the number can be used."""

NOTES = frozenset(
    {
        *("climate_factor", "areal_factor", "consistency_repaired", "factor_capped", "storm_shrunk"),
        *("years_left_out", "year_left_out", "incomplete_years_kept", "durations_left_out"),
        *("imported_maxima_unused", "months_not_applied", "rain_days_left_out", "trend", "change_point"),
        *("no_coordinates", "step_too_coarse", "no_record_in_years", "intervals_differ"),
        *("short_gauges_left_out", "gauges_without_value", "circles_overlap", "stations_correlated"),
        *("pooled_not_independent", "counts_not_poisson", "hyperbolic_is_exponential"),
        *("peak_split", "uneven_steps", "depths_interpolated", "columns_left_out"),
        *("scenario", "scenario_preset", "poor_forms", "formula_source"),
    }
)
"""These say what was done or left out. The number can be used all the same."""


@dataclass(frozen=True)
class Remark:
    """The warnings of one code, in the reader's language."""

    code: str
    texts: list[str]

    @property
    def is_note(self) -> bool:
        return self.code in NOTES

    @property
    def line(self) -> str:
        """The first, and how many more there are."""
        if len(self.texts) == 1:
            return self.texts[0]
        wording = gettext("%(warning)s (More of this kind, listed below: %(count)d.)")
        return wording % {"warning": self.texts[0], "count": len(self.texts) - 1}


def ranked(notices: Iterable[Notice]) -> list[Notice]:
    """The gravest first, and notes last. Equals keep their order."""
    places = {code: place for place, code in enumerate(GRAVEST_FIRST)}
    return sorted(notices, key=lambda notice: (notice.code in NOTES, places.get(notice.code, len(places))))


def remarks(notices: Iterable[Notice]) -> list[Remark]:
    """One for each code, the gravest first."""
    texts: dict[str, list[str]] = {}
    for notice in ranked(notices):
        texts.setdefault(notice.code, []).append(notice.text.render(gettext))
    return [Remark(code, of_code) for code, of_code in texts.items()]
