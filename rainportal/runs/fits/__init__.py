"""Stored fits: their reuse, adoption, history, comparison and verification."""
