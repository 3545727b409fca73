"""The design-rainfall server."""

import analysis.former_names  # noqa: F401

__version__ = "0.1.0"
