"""Which records an atlas does not believe, and which places are just unlike their neighbours."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.atlas.blocks import Integers
from analysis.atlas.field import Field
from analysis.atlas.kriging import AtGauges
from analysis.frequency.pooled.statistics import MEAN, SPREAD
from analysis.messages import phrase
from analysis.series import Floats

SUSPECT_SCORE = 2.5
UNUSUAL_SCORE = 3.0
GROSS_SCORE = 4.5
_TOO_EVEN_SCORE = 7.0
"""Further out than `GROSS_SCORE`, since the L-CV of a few years is often far too low by chance."""
_WRONG_UNIT_RATIO = 5.0
"""Tenths of a millimetre or inches are out by 10 or 25. No ridge or rain shadow comes near that."""

TOO_VARIABLE = phrase("Its maxima vary far more than its neighbours': the record probably holds gross errors")
TOO_EVEN = phrase("Its maxima hardly vary: look for a stuck gauge or a filler value")
WRONG_UNIT = phrase("Its maxima are over five times its neighbours', or under a fifth: check the unit")


@dataclass(frozen=True)
class LeftOut:
    station: int
    """Its row in the network."""
    duration_min: int
    """It is left out of this and every shorter duration."""
    reason: str


@dataclass(frozen=True)
class Unusual:
    station: int
    duration_min: int
    ratio: float
    """Its mean maximum, over the one that its neighbours and its longer durations would give it."""


def constant(duration_min: int, lenders: Integers, own: Floats) -> list[LeftOut]:
    stuck = lenders[~np.isfinite(own[:, lenders]).all(axis=0)]
    return [LeftOut(int(station), duration_min, TOO_EVEN) for station in stuck]


def beyond_belief(duration_min: int, field: Field, at: AtGauges) -> list[LeftOut]:
    """Only a record that is the worst of its block, since it makes its neighbours look odd too."""
    far_off = np.abs(field.observed[MEAN] - at.hidden[MEAN]) > math.log(_WRONG_UNIT_RATIO)
    excess = np.array(
        [
            at.score[SPREAD] / GROSS_SCORE,
            -at.score[SPREAD] / _TOO_EVEN_SCORE,
            far_off * np.abs(at.score[MEAN]) / GROSS_SCORE,
        ]
    )
    worst = excess.max(axis=0)
    rows = [
        row for row in np.flatnonzero(worst > 1) if worst[row] == worst[field.members[field.home[row]]].max()
    ]
    # One huge value raises the mean too, so the spread has the first word.
    reasons = (TOO_VARIABLE, TOO_EVEN, WRONG_UNIT)
    return [
        LeftOut(int(field.lenders[row]), duration_min, reasons[(excess[:, row] > 1).argmax()]) for row in rows
    ]


def unusual(duration_min: int, field: Field, at: AtGauges) -> list[Unusual]:
    ratios = np.exp(field.observed[MEAN] - at.hidden[MEAN])
    rows = np.flatnonzero(np.abs(at.score[MEAN]) > UNUSUAL_SCORE)
    return [Unusual(int(field.lenders[row]), duration_min, float(ratios[row])) for row in rows]
