"""Checks that find doubtful values in a rain record. None of them changes a value."""

from analysis.quality.issues import TITLES, QualityIssue
from analysis.quality.maxima import screen_maxima
from analysis.quality.neighbours import Clock, Neighbour
from analysis.quality.screening import Screening, screen

__all__ = ["TITLES", "Clock", "Neighbour", "QualityIssue", "Screening", "screen", "screen_maxima"]
