class CodeConverter:
    """A station's code as one segment of a path. Servers decode %2F before Django sees it, so it is escaped twice."""

    regex = "[^/]+"

    def to_python(self, value: str) -> str:
        return value.replace("%2F", "/").replace("%25", "%")

    def to_url(self, value: str) -> str:
        return value.replace("%", "%25").replace("/", "%2F")
