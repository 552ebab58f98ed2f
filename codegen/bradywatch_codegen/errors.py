"""The errors that the command line turns into one message."""


class InputError(ValueError):
    """Data, a model or an option cannot be used. The message names the cause.

    It names an argument in backticks, as in "`hop` must be a whole number". The command line
    prints the flag in its place.

    Examples
    --------
    >>> try:
    ...     bradywatch.Recording.from_rr([])
    ... except bradywatch.InputError as error:
    ...     print(error)
    rr_ms is empty
    """


class ToolError(RuntimeError):
    """A compiler, emulator or device is missing or failed. The message says what to do."""
