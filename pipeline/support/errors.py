"""Errors that reach the user as one line, with no traceback."""


class HolterError(Exception):
    """A fault in the input or the call, as opposed to a bug."""


class RecordError(HolterError):
    """One recording cannot be read or analysed. The rest of a batch goes on (exit status 1)."""


class UsageError(HolterError):
    """The call is wrong, so nothing is analysed (exit status 2)."""
