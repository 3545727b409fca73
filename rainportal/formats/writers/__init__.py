"""Writers of the files that results and records go out in."""

__all__ = ["dss", "plain_series", "swmm", "tables"]
