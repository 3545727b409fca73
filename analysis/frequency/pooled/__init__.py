"""GEV fits whose L-moment ratios are pooled: across one gauge's durations, or across a network."""
