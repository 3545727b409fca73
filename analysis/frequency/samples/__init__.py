"""What is fitted: annual maxima and peaks, taken from the complete years of a record."""
