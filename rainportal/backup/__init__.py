"""The whole database in one file, and back again, through nothing but the database connection."""
