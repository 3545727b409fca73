"""What one unit of a record's values stands for, by the file and by the user."""

import numpy as np

from analysis.messages import InputError, Notice
from rainportal.formats.cells.layout import Readings
from rainportal.formats.options import ReadOptions, Unit
from rainportal.formats.series import depths
from rainportal.formats.series.obedience import overruled
from rainportal.formats.series.table import Record


def unit_of(record: Record, options: ReadOptions) -> Unit:
    return options.unit or record.field.unit or record.layout.unit or "mm"


def mm_per_unit(record: Record, step_min: int, options: ReadOptions, notices: list[Notice]) -> float:
    if record.layout.counts_tips:
        if options.tip_mm is None:
            raise InputError("This is a log of a bucket's tips. Set tip_mm to the depth of one tip.")
        if (parts := np.nan_to_num(record.readings.values) % 1 != 0).any():
            raise InputError(
                "Line {line}: {value:g} is not a count of tips. "
                "If the values are depths, set unit and not tip_mm.",
                line=record.readings.lines[parts.argmax()],
                value=record.readings.values[parts.argmax()],
            )
        if options.unit not in (None, "mm"):
            raise InputError("The values count tips, and tip_mm is in millimetres. Leave out unit.")
        return options.tip_mm
    stated, unit = record.field.unit or record.layout.unit, unit_of(record, options)
    if stated in depths.RATES and unit not in depths.RATES and step_min != 60:
        raise InputError(
            "The file gives intensities in {stated}, and unit={unit} would read them as depths. Leave out "
            "unit; or, if they are depths, correct the heading.",
            stated=stated,
            unit=unit,
        )
    if record.field.called_intensity and options.unit is None and unit not in depths.RATES and step_min != 60:
        raise InputError(
            "The heading calls the values an intensity, but gives the unit of a depth. Set unit=mm/h or unit=in/h "
            "if they are intensities, or unit={unit} if each is the rain of its step.",
            unit=unit,
        )
    if options.tip_mm is not None:
        _check_whole_tips(record.readings, depths.MM_PER_UNIT[unit], options.tip_mm)
    if stated is None and options.unit is None:
        notices.append(Notice("unit_assumed", "The file states no unit, and was read as mm."))
    elif stated not in (None, unit):
        notices.append(overruled("unit", stated, unit))
    return depths.MM_PER_UNIT[unit] * (step_min / 60 if unit in depths.RATES else 1)


def _check_whole_tips(readings: Readings, mm_per_unit: float, tip_mm: float) -> None:
    """A log that gives depths is read by them, so the depth of a tip must agree."""
    tips = np.nan_to_num(readings.values) * mm_per_unit / tip_mm
    if (parts := np.abs(tips - np.round(tips)) > 0.2 * np.minimum(tips, 1)).any():
        raise InputError(
            "Line {line} gives a depth, {value:g}, that is no whole number of tips. Leave out tip_mm.",
            line=readings.lines[parts.argmax()],
            value=readings.values[parts.argmax()],
        )
