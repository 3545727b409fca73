"""What a worker does: it claims runs, computes them, and does the background work."""
