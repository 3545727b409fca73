"""The design-rainfall server."""

__version__ = "0.1.0"
