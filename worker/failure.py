"""The errors that end a command with one line instead of a traceback."""


class Failure(Exception):
    """The work cannot go on. The message gives the cause and the remedy. Exit status 1."""


class UsageError(Failure):
    """The command line or a setting is wrong. Exit status 2."""
