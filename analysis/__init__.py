"""The science: arrays in, frozen dataclasses out. No Django, no files, no plotting."""

from analysis import former_names as former_names
