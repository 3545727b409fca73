"""From rows with times to series and annual maxima in mm."""
