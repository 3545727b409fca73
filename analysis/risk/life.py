"""The risk u = 1 − (1 − 1/T)ⁿ of meeting the T-year rain at least once in n independent years (Masatsuka)."""

import math
from dataclasses import dataclass

from analysis.messages import InputError

TABLE_RETURN_PERIODS = (2, 3, 5, 10, 20, 25, 50, math.inf)
TABLE_RISKS = (0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05)
"""The rows and columns of Masatsuka's table of k."""


@dataclass(frozen=True)
class DesignRisk:
    """A service life, a risk and a return period that satisfy u = 1 − (1 − 1/T)ⁿ.

    Attributes:
        life_years: The service life n.
        risk: The chance u of at least one exceedance during the life.
        return_period: T, in years.
    """

    life_years: float
    risk: float
    return_period: float

    @property
    def k(self) -> float:
        """The return period as a multiple of the life."""
        return self.return_period / self.life_years


def solve(
    life_years: float | None = None, risk: float | None = None, return_period: float | None = None
) -> DesignRisk:
    """Find the service life, the risk or the return period from the other two (Masatsuka).

    They are related by u = 1 − (1 − 1/T)ⁿ, which assumes independent years and a steady climate.

    Args:
        life_years: The service life n, above 0.
        risk: The chance u of at least one exceedance, above 0 and below 1.
        return_period: T in years, above 1.

    Returns:
        All three values.

    Raises:
        InputError: Not exactly two are given, or one is out of range.
    """
    if life_years is not None and risk is not None and return_period is None:
        return DesignRisk(life_years, risk, return_period_for(life_years, risk))
    if life_years is not None and risk is None and return_period is not None:
        return DesignRisk(life_years, risk_over(life_years, return_period), return_period)
    if life_years is None and risk is not None and return_period is not None:
        return DesignRisk(life_for(risk, return_period), risk, return_period)
    raise InputError("Give exactly two of life_years, risk and return_period: the third follows from them.")


def design_return_period(life_years: float | None, risk: float | None) -> float | None:
    """The return period that an optional life and risk stand for, or None where neither is given."""
    if life_years is None and risk is None:
        return None
    if risk is None:
        raise InputError("A service life needs an accepted risk to give a return period: set risk too.")
    if life_years is None:
        raise InputError("A risk needs a service life to give a return period: set life_years too.")
    return return_period_for(life_years, risk)


def return_period_for(life_years: float, risk: float) -> float:
    """T = 1 / (1 − (1 − u)^(1/n)), in years."""
    check_life(life_years)
    check_risk(risk)
    yearly_chance = -math.expm1(math.log1p(-risk) / life_years)
    if not 1e-300 < yearly_chance < 1:
        raise InputError(
            "A risk of {risk:g} over {life:g} years is too extreme to give a return period.",
            risk=risk,
            life=life_years,
        )
    return 1 / yearly_chance


def risk_over(life_years: float, return_period: float) -> float:
    """u = 1 − (1 − 1/T)ⁿ."""
    check_life(life_years)
    check_return_period(return_period)
    return -math.expm1(life_years * math.log1p(-1 / return_period))


def life_for(risk: float, return_period: float) -> float:
    """n = ln(1 − u) / ln(1 − 1/T), in years."""
    check_risk(risk)
    check_return_period(return_period)
    return math.log1p(-risk) / math.log1p(-1 / return_period)


def k_ratio(risk: float, return_period: float) -> float:
    """k = T/n = T·ln(1 − 1/T) / ln(1 − u), which is −1/ln(1 − u) for an infinite T."""
    if return_period == math.inf:
        check_risk(risk)
        return -1 / math.log1p(-risk)
    return return_period / life_for(risk, return_period)


def check_return_period(return_period: float) -> None:
    if not 1 < return_period < math.inf:
        raise InputError(
            "A return period must be longer than 1 year, and {period:g} is not.", period=return_period
        )


def check_life(life_years: float) -> None:
    if not 0 < life_years < math.inf:
        raise InputError("A service life must be longer than 0 years, and {life:g} is not.", life=life_years)


def check_risk(risk: float) -> None:
    if risk == 0:
        raise InputError("No design has a risk of 0: its return period would be endless. Try 0.1, for 10%.")
    if risk == 1:
        raise InputError("A risk of 1 is certain failure, which fixes no return period. For 1%, write 0.01.")
    if not 0 < risk < 1:
        raise InputError(
            "A risk is a probability between 0 and 1, and {risk:g} is not. For 10%, write 0.1.", risk=risk
        )
