"""The errors that ctwz raises about data."""


class CtwzError(Exception):
    """The data cannot be compressed or decompressed."""


class CorruptError(CtwzError):
    """The compressed data is damaged."""


class UnsupportedError(CtwzError):
    """The compressed data is sound, but needs a newer ctwz."""


class Cancelled(Exception):
    """A block was abandoned because its monitor was cancelled."""
