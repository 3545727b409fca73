"""Hashino's storm for a given hourly depth, or for an hourly and a 10-minute depth."""

from collections.abc import Callable

from analysis.messages import InputError, Notice
from analysis.storm.hashino.side import floor
from analysis.storm.hashino.storm import Pattern, Scale, Storm

LARGEST_STUDIED_Y_P = 20.0
"""The top of the range in which Hashino searched for the peaks of observed storms."""

_REGRESSIONS: dict[Pattern, tuple[float, float]] = {"backward": (1.421, -0.423), "central": (1.108, -0.356)}
_MARGIN = 1e-6


def regression_F(pattern: Pattern, k: float) -> float:
    """F from k by Hashino's regression over five gauges (equation 30)."""
    slope, intercept = _REGRESSIONS[pattern]
    if slope * k + intercept <= 0:
        raise InputError(
            "Hashino's regression gives no positive F for k = {k:.3g}. Give F yourself.",
            k=k,
        )
    return slope * k + intercept


def storm_for_hour(
    scale: Scale, pattern: Pattern, k: float, F: float, hourly_mm: float, F_after: float | None = None
) -> Storm:
    """Find the peak y_p of Hashino's storm from the depth of its wettest hour.

    Args:
        scale: u and σ_u, in mm/h.
        pattern: `backward` has the peak at the end, and `central` in the middle.
        k: Hashino's k, above 0 and at most 1.
        F: Hashino's F. A larger F gives a flatter storm.
        hourly_mm: The depth of the wettest hour.
        F_after: A smaller F for the side after a central peak.

    Returns:
        The storm. Its peak is not checked against world records, as it is in a `design-storm` run.

    Raises:
        InputError: A parameter is out of range, or the depth is under the storm's lowest intensity.
    """
    lowest, r1 = floor(k, F), scale.reduced(hourly_mm)
    if r1 <= lowest + _MARGIN:
        raise InputError(
            "An hourly depth of {depth:.1f} mm is too small for this storm, which never falls below "
            "{floor:.1f} mm/h. Take a longer return period, or a smaller u or F.",
            depth=hourly_mm,
            floor=scale.u_mm_h + scale.sigma_u_mm_h * lowest,
        )

    def storm(y_p: float) -> Storm:
        return Storm.of(scale, pattern, k, F, y_p, F_after)

    # The hour's mean is under y_p, and the peak alone adds (y_p − c)/24 to the floor: that brackets the root.
    low, high = (lowest + r1) / 2, lowest + 25 * (r1 - lowest)
    return storm(_root(lambda y_p: float(storm(y_p).mean_y(1)) - r1, low, high, xtol=1e-12))


def storm_for_two_depths(
    scale: Scale,
    pattern: Pattern,
    k: float,
    hourly_mm: float,
    ten_minute_mm: float,
    F_after: float | None = None,
) -> Storm:
    """Find F and y_p of Hashino's storm from its 1-hour and 10-minute depths.

    Args:
        scale: u and σ_u, in mm/h.
        pattern: `backward` has the peak at the end, and `central` in the middle.
        k: Hashino's k, above 0 and at most 1.
        hourly_mm: The depth of the wettest hour.
        ten_minute_mm: The depth of the wettest 10 minutes.
        F_after: A smaller F for the side after a central peak.

    Returns:
        The storm that has both depths.

    Raises:
        InputError: No storm with this k has both depths. The message gives the possible range.
    """
    low = F_after or _MARGIN
    high = 0.5 if k < 0.5 else 1 - _MARGIN
    highest_floor = scale.reduced(hourly_mm) - 1e-3

    def storm(F: float) -> Storm:
        return storm_for_hour(scale, pattern, k, F, hourly_mm, F_after)

    sharpest_mm = float(storm(low).depth_mm(10))
    if floor(k, low) < highest_floor < floor(k, high):
        high = _root(lambda F: floor(k, F) - highest_floor, low, high)
    flattest_mm = float(storm(high).depth_mm(10))
    if not flattest_mm <= ten_minute_mm <= sharpest_mm:
        raise InputError(
            "With k = {k:.3g} and {hourly:.1f} mm in the hour, the storm can hold {least:.1f} to "
            "{most:.1f} mm in 10 minutes, but not {wanted:.1f} mm. A larger k gives a sharper storm.",
            k=k,
            hourly=hourly_mm,
            least=flattest_mm,
            most=sharpest_mm,
            wanted=ten_minute_mm,
        )
    return storm(_root(lambda F: float(storm(F).depth_mm(10)) - ten_minute_mm, low, high, xtol=1e-13))


def refuse_beyond_records(storm: Storm) -> None:
    """Refuse a storm above Jennings's envelope of the world's record falls, 422·τ^0.475 mm in τ hours."""
    for minutes in (5, 60):
        depth_mm = float(storm.depth_mm(minutes))
        if depth_mm > 422 * (minutes / 60) ** 0.475:
            raise InputError(
                "The storm has run away: with k = {k:.3g} and y_p = {y_p:.3g} it holds {depth:.0f} mm in "
                "{minutes:g} minutes, more than has been measured anywhere. Check the depths, their "
                "units and the return period. A smaller k or a larger F lowers the peak.",
                k=storm.before.k,
                y_p=storm.before.y_p,
                depth=depth_mm,
                minutes=minutes,
            )


def check_peak(storm: Storm) -> list[Notice]:
    """Warn of a peak that has run away, and refuse one that no rain on earth has reached.

    Above k = ½ the hourly mean grows very slowly with y_p, so a large hourly depth ends up in the peak alone.
    """
    refuse_beyond_records(storm)
    if storm.before.k <= 0.5 or storm.before.y_p <= LARGEST_STUDIED_Y_P:
        return []
    return [
        Notice(
            "runaway_peak",
            "The peak of {peak:.0f} mm/h (y_p = {y_p:.1f}) lies beyond the storms that Hashino studied "
            "(y_p up to 20). With k above 0.5 a little more rain in the hour raises the peak steeply, so "
            "check depths under 30 minutes against a fine record.",
            peak=storm.peak_mm_h,
            y_p=storm.before.y_p,
        )
    ]


def _root(function: Callable[[float], float], low: float, high: float, **options: float) -> float:
    # Here, since loading it is a sixth of the start of a command that makes no storm.
    from scipy.optimize import brentq

    return brentq(function, low, high, **options)
