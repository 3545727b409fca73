"""One module or folder for each kind of run: its parameters, its work and its page."""
