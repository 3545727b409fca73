"""The formats in which researchers exchange the records of many agencies."""
