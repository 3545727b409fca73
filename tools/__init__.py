"""Tools for working on rainportal. They are no part of the installed package."""
