"""Writers of the files that results and records go out in."""
