"""What is pruned and when, and the runs that stay whatever happens. A run that stays keeps all that it read."""
