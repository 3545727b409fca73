"""Limits on how long a web process waits for a client or for the database."""
