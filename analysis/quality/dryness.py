"""Outages that were recorded as dry weather."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.neighbours import NeighbourComparison
from analysis.quality.scanning import stretches
from analysis.series import Floats, Series

RAIN_CLASSES_MM = (0.1, 0.5, 1, 2, 5, 10, 20)
CHANCE_BESIDE_NEIGHBOURS = 1e-3
CHANCE_IN_CLIMATE = 0.05
SETTLED_DAYS = 5
"""Dry weather that has lasted this long is likelier to go on than a dry day between showers."""
LONG_DAYS = 20


def dry_spells(days: NeighbourComparison) -> Iterator[QualityIssue]:
    """Judged by the neighbours where they have most of the spell's days, and else by the gauge's own climate."""
    own, reference_mm = days.own, days.reference_mm
    dry = np.flatnonzero(own.depth_mm == 0)
    if not len(dry):
        return
    # Missing days neither end a spell nor count in it.
    spell = np.unique(np.cumsum(own.recorded_mm > 0)[dry], return_inverse=True)[1]
    lengths = np.bincount(spell)
    firsts, lasts = dry[np.cumsum(lengths) - lengths], dry[np.cumsum(lengths) - 1]

    missed_mm = np.bincount(spell, np.nan_to_num(reference_mm[dry]))
    wet_days = np.bincount(spell, reference_mm[dry] >= 1)
    chance = np.exp(np.bincount(spell, np.log(_chance_of_dry_day(days)[dry])))
    contradicted = (chance < CHANCE_BESIDE_NEIGHBOURS) & (wet_days >= 2) & (missed_mm >= 10)
    # Long spells are few, so that less evidence against one raises no more false alarms.
    contradicted |= (lengths >= LONG_DAYS) & (chance < 20 * CHANCE_BESIDE_NEIGHBOURS) & (missed_mm >= 5)
    for one in np.flatnonzero(contradicted):
        text = Text(
            "No rain for {days} days, while the neighbours had about {depth:.0f} mm. The gauge may have been out of"
            " action.",
            days=lengths[one],
            depth=round(missed_mm[one]),
        )
        yield QualityIssue.over("dry_spell", own, firsts[one], lasts[one] + 1, text)

    unwitnessed = np.bincount(spell, np.isnan(reference_mm[dry])) > lengths / 2
    implausible = _expected_in_climate(own, dry, spell) < CHANCE_IN_CLIMATE
    for one in np.flatnonzero(unwitnessed & implausible & ~contradicted & (lengths >= LONG_DAYS)):
        if _is_dry_season(own, firsts[one], lasts[one] + 1):
            continue
        text = Text(
            "No rain for {days} days, far longer than this gauge stays dry at that time of year. It may have been"
            " out of action.",
            days=lengths[one],
        )
        yield QualityIssue.over("dry_spell", own, firsts[one], lasts[one] + 1, text)


def _is_dry_season(own: Series, first: int, stop: int) -> bool:
    """Whether most other years have, between the same dates, a dry run at least half as long."""
    shifts = (round(365.25 * years) for years in range(-len(own.years), len(own.years)) if years)
    others = [own.depth_mm[first + shift : stop + shift] for shift in shifts if first + shift >= 0]
    runs = [stretches(~(mm > 0)) for mm in others if np.count_nonzero(~np.isnan(mm)) >= 0.8 * (stop - first)]
    longest = [(stops - starts).max(initial=0) for starts, stops in runs]
    return bool(longest) and bool(np.median(longest) >= (stop - first) / 2)


def _chance_of_dry_day(days: NeighbourComparison) -> Floats:
    """For each day, how often this gauge stays dry when its neighbours have about that much."""
    depth_mm, reference_mm = days.own.depth_mm, days.reference_mm
    both = ~np.isnan(depth_mm + reference_mm)
    classes = np.digitize(np.nan_to_num(reference_mm), RAIN_CLASSES_MM)
    size = len(RAIN_CLASSES_MM) + 1
    dry, count = np.bincount(classes, both & (depth_mm == 0), size), np.bincount(classes, both, size)
    # One shower can miss a gauge, so no single day is taken as proof.
    return np.where(classes > 0, np.maximum((dry + 0.5) / (count + 1), 0.01)[classes], 1.0)


def _expected_in_climate(own: Series, dry: NDArray[np.intp], spell: NDArray[np.intp]) -> Floats:
    """How many spells as long as each the record should hold, by a Markov chain with a chance for each month.

    The chance that a settled dry day is followed by another is counted from the first weeks of the other spells,
    so that one outage does not vouch for the next. A dry season does, since hardly a spell ends in it.
    """
    lengths = np.bincount(spell)
    age = np.arange(len(dry)) - (np.cumsum(lengths) - lengths)[spell]
    settled, ends = age >= SETTLED_DAYS, age == lengths[spell] - 1
    months = own.stamps().astype("M8[M]").astype(np.int64) % 12
    cells = spell * 12 + months[dry]
    early = settled & (age < LONG_DAYS)
    days, early_days, endings = (
        np.bincount(cells, weights, 12 * len(lengths)).reshape(-1, 12)
        for weights in (settled, early, early & ends)
    )
    other_days, other_endings = early_days.sum(axis=0) - early_days, endings.sum(axis=0) - endings
    # Where rain is so frequent that few spells settle, the share of wet days in the month stands in.
    known = np.bincount(months, ~np.isnan(own.depth_mm), 12)
    wet_share = np.bincount(months, own.depth_mm > 0, 12) / np.maximum(known, 1)
    ending = (other_endings + 10 * wet_share / 2) / (other_days + 10)
    return max(np.count_nonzero(lengths > SETTLED_DAYS), 1) * np.exp((days * np.log1p(-ending)).sum(axis=1))
