"""Runs, parameter sets and the queue. Knows no hydrology."""
