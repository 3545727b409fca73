"""The REST API. Within a version, names are only ever added."""
