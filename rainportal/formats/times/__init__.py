"""From cells to the time of each row, on a regular grid of steps."""
