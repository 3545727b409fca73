"""A gauge's catch as a ratio of its neighbours': for some weeks, and over the years."""

from collections.abc import Iterator

import numpy as np

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.neighbours import NeighbourComparison
from analysis.quality.scanning import column_medians, year_slices
from analysis.series import Floats

SCALE = 10
EVIDENCE_NEEDED = 12.0
EVIDENCE_OF_A_DAY = 3.0
"""The most that one day adds to the log-likelihood ratio, since a local storm can give any ratio."""
SMALLEST_BREAK = 1.2
BREAK_T = 4.0
YEARS_BESIDE_BREAK = 3


def scaled_periods(days: NeighbourComparison) -> Iterator[QualityIssue]:
    """Page's cumulative sum of the evidence that wet days are ten times, or a tenth of, their usual ratio.

    With z the log ratio less its median, and σ its spread, a day's evidence for a factor f is
    ln f · (z − ln f / 2) / σ². Factors from about four upwards gather evidence too.
    """
    own, reference_mm = days.own, days.reference_mm
    wet = np.flatnonzero((own.depth_mm > 0) & (reference_mm > 0) & (np.fmax(own.depth_mm, reference_mm) >= 2))
    if len(wet) < 20:
        return
    log_ratio = np.log(own.depth_mm[wet] / reference_mm[wet])
    log_ratio -= np.median(log_ratio)
    spread = max(1.4826 * float(np.median(np.abs(log_ratio))), 0.5)
    for check, sign in (("too_large", 1), ("too_small", -1)):
        evidence = np.log(SCALE) * (sign * log_ratio - np.log(SCALE) / 2) / spread**2
        for first, last in _climbs(np.clip(evidence, -EVIDENCE_OF_A_DAY, EVIDENCE_OF_A_DAY)):
            period = wet[first : last + 1]
            text = Text(
                "On {count} wet days the gauge had {depth:.0f} mm, and its neighbours about {reference:.0f} mm. The"
                " unit may be wrong, or the gauge faulty.",
                count=len(period),
                depth=round(own.depth_mm[period].sum()),
                reference=round(reference_mm[period].sum()),
            )
            yield QualityIssue.over(check, own, period[0], period[-1] + 1, text)


def double_mass_break(days: NeighbourComparison) -> Iterator[QualityIssue]:
    """The year from which the slope of the double-mass curve (Searcy and Hardison) differs most clearly.

    Each neighbour gives a shift in the mean log ratio of annual totals, and its Student's t. The medians over the
    neighbours decide, so that a break in one of them is not laid on this gauge. The shorter side is doubted.
    """
    own, years = days.own, year_slices(days.own)
    if len(years) < 2 * YEARS_BESIDE_BREAK or not len(days.others_mm):
        return
    shifts, ts = np.stack([_shifts(row) for row in _annual_log_ratios(days, years)], axis=1)
    shift, t = column_medians(shifts), np.abs(np.nan_to_num(column_medians(ts)))
    t[~(np.abs(shift) >= np.log(SMALLEST_BREAK))] = 0
    if t[cut := int(t.argmax())] >= BREAK_T:
        text = Text(
            "From {year} on, the gauge catches {change:+.0%} against its neighbours, compared with the years before."
            " It may have been moved, sheltered or replaced.",
            year=own.years[cut],
            change=round(np.expm1(shift[cut]), 2),
        )
        first, stop = (0, years[cut].start) if cut <= len(years) / 2 else (years[cut].start, len(own))
        yield QualityIssue.over("double_mass", own, first, stop, text)


def _climbs(evidence: Floats) -> Iterator[tuple[int, int]]:
    """The first and last place of each stretch whose sum is enough. It ends once as much has spoken against it."""
    total = best = 0.0
    first = last = 0
    for place, value in enumerate([*evidence.tolist(), -np.inf]):
        total += value
        if total > best:
            best, last = total, place
        if total <= max(0, best - EVIDENCE_NEEDED):
            if best >= EVIDENCE_NEEDED:
                yield first, last
            total, best, first = 0.0, 0.0, place + 1


def _annual_log_ratios(days: NeighbourComparison, years: list[slice]) -> Floats:
    """Neighbours × years, over the days that both have. NaN where those are under 200, or nearly dry."""
    both = ~np.isnan(days.others_mm + days.own.depth_mm)
    own_mm, other_mm, count = (
        np.add.reduceat(np.where(both, values, 0.0), [year.start for year in years], axis=1)
        for values in (days.own.depth_mm, days.others_mm, 1.0)
    )
    usable = (count >= 200) & (np.minimum(own_mm, other_mm) >= 50)
    return np.log(np.divide(own_mm, other_mm, out=np.full(count.shape, np.nan), where=usable))


def _shifts(log_ratios: Floats) -> Floats:
    """Two rows, with a column for each year that could be the first after a break: the shift, and its t."""
    found = np.full((2, len(log_ratios)), np.nan)
    known = ~np.isnan(log_ratios)
    values = log_ratios[known]
    for cut, count in enumerate(np.cumsum(known) - known):
        before, after = values[:count], values[count:]
        if min(len(before), len(after)) >= YEARS_BESIDE_BREAK:
            variance = (before.var() * len(before) + after.var() * len(after)) / (len(values) - 2)
            shift = after.mean() - before.mean()
            # A few years can agree closely by chance, and no two gauges keep their ratio within 4%.
            found[:, cut] = (
                shift,
                shift / np.sqrt(max(variance, 0.04**2) * (1 / len(before) + 1 / len(after))),
            )
    return found
