"""Rain of short durations from a record of long ones, through the bivariate gamma distribution (Nagao)."""

from analysis.allocation.correlation import fit_intervals, lent_rho
from analysis.allocation.depths import allocated_mm
from analysis.allocation.division import IntervalLaw, divide
from analysis.allocation.gamma import Gamma

__all__ = ["Gamma", "IntervalLaw", "allocated_mm", "divide", "fit_intervals", "lent_rho"]
