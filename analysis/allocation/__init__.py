"""Rain of short durations from a record of long ones, through the bivariate gamma distribution (Nagao)."""
