"""The errors that end a command with one line instead of a traceback."""

from contracts_schema.wording import Message, Wording


class Failure(Exception):
    """The work cannot go on. The message gives the cause and the remedy. Exit status 1."""

    @property
    def why(self) -> Message:
        """The message as a code and its values. A failure that was raised with plain text has only that English."""
        given = self.args[0] if self.args else None
        if isinstance(given, Message):
            return given
        # No event carries a failure, so its text is not cut to the length that an event allows.
        return Message.from_wording(Wording("verbatim", {"text": str(self)}))


class UsageError(Failure):
    """The command line or a setting is wrong. Exit status 2."""
