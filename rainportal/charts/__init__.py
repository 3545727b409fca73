"""Figures from plain tables. No database."""
