"""What the package raises."""


class StethoError(Exception):
    """An input, device or file could not be used. The message gives the cause and the fix.

    It is the base of all that the package raises. One for a bad argument is a `ValueError` too.

    Examples
    --------
    >>> try:
    ...     stetho_rt.Engine(100)
    ... except stetho_rt.StethoError as error:
    ...     print(error)
    a sample rate of 100 Hz is not supported; it must be from 300 to 384000 Hz
    """


class InvalidValueError(StethoError, ValueError):
    """An argument is outside what is supported."""
