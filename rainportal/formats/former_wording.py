"""Refusals that an earlier release stored in other words. Listing them keeps their translations."""

from analysis.messages import phrase

REFUSALS = (
    phrase(
        "From line {line} the rows are {found} minutes apart, not {step}. Split the file there, "
        "or set absent to missing if the rows between are only left out."
    ),
    phrase("The unit of the column {name} cannot be read. Convert it, or set unit."),
    phrase("The column {name} numbers the days through the year. Add a column of dates."),
)
