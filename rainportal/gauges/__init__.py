"""Stations, groups, observations, imports and corrections."""
