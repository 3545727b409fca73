"""Changes made by hand: corrections, reviews of findings, undo, and a station's life."""
