"""Who may do what, and a record of what they did."""
