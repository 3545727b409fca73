"""The science: arrays in, frozen dataclasses out. No Django, no files, no plotting."""
