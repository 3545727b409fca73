"""The pages of basins and of storm reports."""
