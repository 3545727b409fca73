"""From the bytes of a file to rows of cells, and what headings, numbers and codes mean."""
