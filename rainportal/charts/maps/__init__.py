"""Maps from plain values, for the screen and for paper, with no tile server."""
