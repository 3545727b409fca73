"""A run's result as a page, a report, JSON or a file."""
