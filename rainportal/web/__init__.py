"""Site-wide pages, layout and static files."""
