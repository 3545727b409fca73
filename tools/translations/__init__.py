"""Keeps the Japanese catalogue in step with the source, with no need for GNU gettext. See docs/languages.md."""
