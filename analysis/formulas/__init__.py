"""Intensity formulas for publishing: fitting and rounding them, checking them, and revising old ones."""

from analysis.formulas.checks import formula_notices
from analysis.formulas.fitting import FormulaChoices, FormulaFits, fit_for_publishing
from analysis.formulas.formula import Formula, FormulaSet
from analysis.formulas.revision import keep_larger

__all__ = [
    "Formula",
    "FormulaChoices",
    "FormulaFits",
    "FormulaSet",
    "fit_for_publishing",
    "formula_notices",
    "keep_larger",
]
