"""Makes freed blocks go back to the system."""

from contextlib import suppress
from functools import cache

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
THRESHOLD = 128 << 10  # where glibc starts both; once they are set, it no longer raises them


@cache
def return_freed_blocks() -> None:
    """Left alone, glibc learns to keep a freed block or two for each thread.

    The setting is for the whole process, so only the command makes it, and not the library.
    """
    with suppress(ImportError, OSError, AttributeError):  # no ctypes, or another C library
        import ctypes

        mallopt = ctypes.CDLL(None).mallopt
        mallopt(M_MMAP_THRESHOLD, THRESHOLD)
        mallopt(M_TRIM_THRESHOLD, THRESHOLD)
