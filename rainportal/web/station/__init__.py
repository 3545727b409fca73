"""What a station's page shows: its answers, its coverage and the chart of its record."""
