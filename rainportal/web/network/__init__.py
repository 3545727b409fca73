"""What the network page shows: its table, its map and their colours."""
