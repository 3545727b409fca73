"""Storing what a file holds."""
