"""How observations are written to blocks and read from them."""
