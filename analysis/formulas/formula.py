"""A published intensity formula, and the set of them that a zone has."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.formulas import FORMS
from analysis.messages import InputError, Text
from analysis.series import Floats


@dataclass(frozen=True)
class Formula:
    """I = a / (tⁿ + b), with I in mm/h and t in minutes, for one return period and one range of durations.

    Attributes:
        return_period: In years.
        form: `talbot` (n = 1), `sherman` (b = 0), `kuno-ishiguro` (n = ½) or `cleveland`.
        a: The numerator.
        b: The offset.
        n: The exponent.
        from_min: The shortest duration for which it holds.
        to_min: The longest.

    Raises:
        InputError: The coefficients do not suit the form, or give no positive intensity in the range.
    """

    return_period: float
    form: str
    a: float
    b: float
    n: float
    from_min: int
    to_min: int

    def __post_init__(self) -> None:
        form = FORMS[self.form]
        if self.n != (form.exponent or self.n) or (self.b and not form.has_offset):
            raise InputError(
                "The {form} formula is {expression}, so it cannot have n = {n:g} and b = {b:g}.",
                form=Text.of_phrase(form.label),
                expression=form.expression,
                n=self.n,
                b=self.b,
            )
        if not 0 < self.from_min <= self.to_min:
            raise InputError(
                "A formula's range must run from a shorter duration to a longer one, not from {first} to "
                "{last} minutes.",
                first=self.from_min,
                last=self.to_min,
            )
        if not (self.a > 0 and 0 < self.n <= 10 and self.from_min**self.n + self.b > 0):
            raise InputError(
                "{formula} does not give a positive, falling intensity from {first} to {last} minutes.",
                formula=str(self),
                first=self.from_min,
                last=self.to_min,
            )

    def __str__(self) -> str:
        a, b, n = (f"{abs(value):.10g}" for value in (self.a, self.b, self.n))
        power = {"talbot": "t", "kuno-ishiguro": "√t"}.get(self.form, f"t^{'−' * (self.n < 0)}{n}")
        below = f"({power} {'−' if self.b < 0 else '+'} {b})" if self.b else power
        return f"I = {'−' * (self.a < 0)}{a} / {below}"

    def intensity_mm_h(self, duration_min: ArrayLike) -> Floats:
        """At any duration, also outside its range."""
        return self.a / (np.asarray(duration_min, dtype=np.float64) ** self.n + self.b)

    def depth_mm(self, duration_min: ArrayLike) -> Floats:
        return self.intensity_mm_h(duration_min) * np.asarray(duration_min) / 60


@dataclass(frozen=True)
class FormulaSet:
    """The formulas of one zone. A return period may have several, each for its own range of durations.

    Attributes:
        formulas: Make the set with `FormulaSet.of`, which orders and checks them.
    """

    formulas: tuple[Formula, ...]

    @classmethod
    def of(cls, formulas: Iterable[Formula]) -> Self:
        """Two ranges of one return period must meet, and may share the minute at which they do."""
        ordered = tuple(sorted(formulas, key=lambda formula: (formula.return_period, formula.from_min)))
        for first, second in pairwise(ordered):
            if first.return_period == second.return_period and second.from_min - first.to_min not in (0, 1):
                raise InputError(
                    "Two {period:g}-year formulas have the ranges {first} and {second} minutes. The second "
                    "must start where the first ends.",
                    period=first.return_period,
                    first=f"{first.from_min}–{first.to_min}",
                    second=f"{second.from_min}–{second.to_min}",
                )
        return cls(ordered)

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> Self:
        """From the table `formulas` of a stored run."""
        return cls.of(Formula(**{field.name: row[field.name] for field in fields(Formula)}) for row in rows)

    @property
    def return_periods(self) -> list[float]:
        return sorted({formula.return_period for formula in self.formulas})

    def pieces(self, return_period: float) -> list[Formula]:
        """The formulas of a return period, shortest durations first. None is ever made up between two."""
        if found := [formula for formula in self.formulas if formula.return_period == return_period]:
            return found
        raise InputError(
            "There is no formula for a return period of {period:.6g} years, only for {known}.",
            period=return_period,
            known=[float(period) for period in self.return_periods],
        )

    def range_min(self, *return_periods: float) -> tuple[int, int]:
        """The durations that all of these return periods cover."""
        pieces = [self.pieces(period) for period in return_periods]
        return max(some[0].from_min for some in pieces), min(some[-1].to_min for some in pieces)

    def intensity_mm_h(self, return_period: float, durations_min: ArrayLike) -> Floats:
        """NaN outside the range. At a minute that two formulas share, the larger holds."""
        minutes = np.asarray(durations_min, dtype=np.float64)
        intensity = np.full(minutes.shape, np.nan)
        for formula in self.pieces(return_period):
            inside = np.where((minutes >= formula.from_min) & (minutes <= formula.to_min), minutes, np.nan)
            intensity = np.fmax(intensity, formula.intensity_mm_h(inside))
        return intensity

    def depth_mm(self, durations_min: Sequence[int], return_periods: Sequence[float]) -> Floats:
        """Durations × return periods. A duration outside the range is refused."""
        for period in return_periods:
            first, last = self.range_min(period)
            if outside := [minutes for minutes in durations_min if not first <= minutes <= last]:
                raise InputError(
                    "The {period:g}-year formula holds from {first} to {last} minutes only, and not for "
                    "{duration}.",
                    period=period,
                    first=first,
                    last=last,
                    duration=max(outside) if max(outside) > last else min(outside),
                )
        intensity = np.column_stack([self.intensity_mm_h(period, durations_min) for period in return_periods])
        return intensity * np.array(durations_min)[:, None] / 60
