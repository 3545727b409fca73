"""Keeping results up to date: staleness, schedules, batches and their e-mail."""
