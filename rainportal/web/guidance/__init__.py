"""The pages of what an agency lays down: its formulas in force, and its climate scenarios."""
