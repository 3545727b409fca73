"""Hashino's storm: its equations, its fit to a gauge's storms, and its calibration to design depths."""
