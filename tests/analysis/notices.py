def codes(source):
    """The codes of some notices, or of the notices of a run or a result."""
    return {notice.code for notice in getattr(source, "notices", source)}
