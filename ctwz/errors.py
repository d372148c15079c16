"""The errors that ctwz raises about data."""


class CtwzError(Exception):
    """The data cannot be compressed or decompressed."""


class CorruptError(CtwzError):
    """The compressed data is damaged, or is not ctwz's."""


class TruncatedError(CtwzError, EOFError):
    """The compressed data stops before its end."""


class UnsupportedError(CtwzError):
    """The compressed data is sound, but needs a newer ctwz."""


class MemoryLimitError(CtwzError):
    """A block needs more memory than is allowed, or than could be had."""


class Cancelled(Exception):
    """A block was abandoned because its monitor was cancelled."""
