"""What the store of observations can do without. `runs.retention` says when, and what runs still need."""
