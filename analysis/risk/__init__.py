"""Service life, risk and return period, and the intervals at which heavy rain recurs (Masatsuka)."""

from analysis.risk.life import DesignRisk, solve
from analysis.risk.recurrence import Exceedances, Recurrence
from analysis.risk.recurrence import recurrence as analyse_recurrence

__all__ = ["DesignRisk", "Exceedances", "Recurrence", "analyse_recurrence", "solve"]
