from tests.runs.toys import toy  # noqa: F401
