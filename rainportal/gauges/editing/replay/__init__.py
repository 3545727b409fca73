"""What a station would hold if some of its changes had never been made. `undoing` stores that."""
