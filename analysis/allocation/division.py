"""How the gamma law and the correlation change as an interval is divided (Nagao)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.allocation.gamma import Gamma
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.messages import InputError


@dataclass(frozen=True)
class IntervalLaw:
    """The distribution of the rain in any fixed interval of one length, dry intervals included.

    Attributes:
        duration_min: The interval's length.
        gamma: The distribution of its depth in mm.
        rho: The correlation ρ between one interval and the next.
        rho_measured: Whether ρ was measured. If not, it comes from Nagao's recursion.
    """

    duration_min: float
    gamma: Gamma
    rho: float
    rho_measured: bool = False


def doubled_rho(rho: float) -> float:
    """ρ(1+ρ)/2, which holds where the correlation at lag j is ρʲ: Nagao's equation 20."""
    return rho * (1 + rho) / 2


def halved_rho(rho: float) -> float:
    """The inverse of `doubled_rho`, (√(1+8ρ) − 1)/2, in a form that stays exact for a small ρ."""
    return 4 * rho / (1 + math.sqrt(1 + 8 * rho))


def recursion_rho(rho: float, base_min: float, duration_min: float) -> float:
    """ρ at any duration, shorter or longer, from that at the base; between halvings it is log-linear."""
    check_rho(rho)
    whole, part = divmod(abs(math.log2(base_min / duration_min)), 1)
    step = halved_rho if duration_min < base_min else doubled_rho
    for _ in range(int(whole)):
        rho = step(rho)
    return rho ** (1 - part) * step(rho) ** part


def usual_durations_min(base_min: int) -> tuple[int, ...]:
    """The standard durations from an eighth of the base up, or else half of it."""
    usual = tuple(duration for duration in STANDARD_DURATIONS_MIN if base_min / 8 <= duration < base_min)
    return usual or (math.ceil(base_min / 2),)


def halvings_min(base_min: float, durations_min: Sequence[float]) -> list[float]:
    """Half the base, a quarter, and so on, until the shortest duration is reached or passed."""
    for duration_min in durations_min:
        if not 0 < duration_min <= base_min:
            raise InputError(
                "Allocation divides the base of {base:g} minutes, so it cannot give {duration:g} minutes.",
                base=base_min,
                duration=duration_min,
            )
    count = math.ceil(math.log2(base_min / min(durations_min, default=base_min)))
    return [base_min / 2**halving for halving in range(1, count + 1)]


def divide(
    base: IntervalLaw, durations_min: Sequence[float], measured_rho: Mapping[float, float] | None = None
) -> list[IntervalLaw]:
    """Find the distributions of shorter intervals from that of a long one (Nagao's equation 12).

    Each halving multiplies ν by (1+ρ)/2 and divides σ by 1+ρ, with the ρ of the shorter duration. Nagao's
    short cut, equation 21, is not used, because it is wrong for a measured ρ.

    Args:
        base: The long interval, usually a day.
        durations_min: The durations wanted, up to that of the base.
        measured_rho: ρ by duration in minutes, for the halvings of the base (720, 360, …). Any other halving
            uses Nagao's recursion, which tends to give depths that are too low.

    Returns:
        The distribution for each duration, in the order given.

    Raises:
        InputError: A duration is longer than the base, or a ρ is not between 0 and 1.
    """
    check_rho(base.rho)
    measured_rho = measured_rho or {}
    ladder = [base]
    for duration_min in halvings_min(base.duration_min, durations_min):
        longer = ladder[-1]
        rho = measured_rho.get(duration_min, halved_rho(longer.rho))
        check_rho(rho)
        gamma = Gamma(longer.gamma.shape * (1 + rho) / 2, longer.gamma.scale_mm / (1 + rho))
        ladder.append(IntervalLaw(duration_min, gamma, rho, duration_min in measured_rho))
    return [_between(ladder, duration_min) for duration_min in durations_min]


def _between(ladder: Sequence[IntervalLaw], duration_min: float) -> IntervalLaw:
    """log ν and log ρ are linear in log m between halvings; the mean is in proportion to the duration."""
    base = ladder[0]
    halvings = math.log2(base.duration_min / duration_min)
    if halvings.is_integer():
        return ladder[int(halvings)]
    longer, shorter = ladder[int(halvings) : int(halvings) + 2]
    weights = (1 - halvings % 1, halvings % 1)
    shape = float(np.prod(np.power((longer.gamma.shape, shorter.gamma.shape), weights)))
    rho = float(np.prod(np.power((longer.rho, shorter.rho), weights)))
    mean_mm = base.gamma.mean_mm * duration_min / base.duration_min
    return IntervalLaw(duration_min, Gamma(shape, mean_mm / shape), rho, shorter.rho_measured)


def check_rho(rho: float) -> None:
    if not 0 < rho < 1:
        raise InputError(
            "The correlation rho between neighbouring intervals must lie above 0 and below 1, "
            "and {rho:g} does not.",
            rho=rho,
        )
