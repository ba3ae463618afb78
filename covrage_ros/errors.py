"""Errors whose message is meant for the user."""


class CovrageError(Exception):
    """Base of all errors that name their cause in one plain message."""


class SettingError(CovrageError):
    """A parameter, or a file that a parameter names, is not valid."""


class RecordingError(CovrageError):
    """A recording cannot be read without guessing."""
