"""Errors whose message is meant for the user: it names the file or instrument, cause and remedy."""


class LabsolError(Exception):
    """Work that could not be done. The command exits with status 1."""


class InputError(LabsolError, ValueError):
    """A bad file, option or argument. The command exits with status 2."""
