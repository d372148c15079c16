"""Teaches fsspec the compression "ctwz" and its suffix."""

from ctwz.extras import require
from ctwz.file import CtwzFile

__all__ = ["register"]


def register() -> None:
    """After this, `fsspec.open("x.csv.ctwz", compression="infer")` works. It may be repeated."""
    compression = require("fsspec.compression", extra="fsspec")
    compression.register_compression("ctwz", CtwzFile, "ctwz", force=True)
