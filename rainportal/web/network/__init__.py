"""What the network page shows: its table, and the colours of its map."""
