"""The agency's standard, each station's official source of depths, and whether a result agrees with it."""
