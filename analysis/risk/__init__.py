"""Service life, risk and return period, and the intervals at which heavy rain recurs (Masatsuka)."""
