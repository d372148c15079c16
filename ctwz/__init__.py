"""A compressor that is used like gzip and predicts each bit with context trees.

The names in `__all__` and the modules of `ctwz.plugins` are public. Everything else may change.
"""

from ctwz._core import SIMD
from ctwz.container import MAGIC
from ctwz.errors import (
    CorruptError,
    CtwzError,
    MemoryLimitError,
    TruncatedError,
    UnsupportedError,
)
from ctwz.file import CtwzFile, open
from ctwz.oneshot import compress, decompress
from ctwz.records import BlockInfo, scan
from ctwz.recovery import Loss, recover
from ctwz.stream import Compressor, Decompressor

__version__ = "1.0.0"

__all__ = [
    "MAGIC",
    "SIMD",
    "BlockInfo",
    "Compressor",
    "CorruptError",
    "CtwzError",
    "CtwzFile",
    "Decompressor",
    "Loss",
    "MemoryLimitError",
    "TruncatedError",
    "UnsupportedError",
    "compress",
    "decompress",
    "open",
    "recover",
    "scan",
]
