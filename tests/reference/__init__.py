"""A slow, plain decoder, written from docs/format.md and docs/format-forest.md.

It shares no code with ctwz, and takes its tables from the second page.
"""

from .container import decompress

__all__ = ["decompress"]
