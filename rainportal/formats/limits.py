"""How much one file may hold. Each limit is well above real use, and is checked before memory is spent."""

import time

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 500 * 2**20
"""Of a .gz, or of all the members of a .zip or a workbook together."""
MAX_MEMBERS = 5000
MAX_COLUMNS = 5000
MAX_CELL_BYTES = 30_000
MAX_ROWS = 30_000_000
MAX_CELLS = 100_000_000
MAX_WORKBOOK_CELLS = 10_000_000
"""Rows times columns of all the sheets, empty cells included."""
MAX_WORKBOOK_MEMORY_BYTES = 1536 * 2**20
MAX_DATA_FILE_CELLS = 30_000_000
"""Of a Parquet or NetCDF file."""
MAX_DATA_FILE_MEMORY_BYTES = 3 * 2**30
MAX_SPAN_YEARS = 300
MAX_STEPS = 100_000_000
"""Of all the series in a file together: 190 years of minutes, or 110 gauges with a century of hours."""
FIRST_YEAR = 1700
LAST_YEAR = 2200
MAX_DEPTH_MM = 100_000
"""Of one value. Lesser impossible values are kept, for the quality checks to find."""


def latest_second() -> int:
    """No rain is known after this time, counted from 1970. Two days are more than any station's clock is ahead."""
    return int(time.time()) + 2 * 86400
