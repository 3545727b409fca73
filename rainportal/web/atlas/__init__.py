"""The atlas on the web, for the agency and for the public, and the background of every map."""
