"""Murota and Hashino's model rainfall: when the days that move sediment come, and how large they are."""
