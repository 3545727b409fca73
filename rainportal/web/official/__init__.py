"""The pages on which an administrator decides what is official."""
