"""A compressor that is used like gzip and predicts each bit with context trees.

The names in `__all__`, those of `ctwz.sequences` and the modules of `ctwz.plugins` are public.
Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ctwz.kernels.loading import importing as _importing

with _importing:  # the collector would find nothing, and only slow the start
    from ctwz._core import SIMD
    from ctwz.api.compressor import Compressor
    from ctwz.api.file import CtwzFile, open
    from ctwz.api.oneshot import compress, decompress
    from ctwz.api.reference import Reference
    from ctwz.errors import (
        CorruptError,
        CtwzError,
        MemoryLimitError,
        TruncatedError,
        UnsupportedError,
    )
    from ctwz.format.container import MAGIC

if TYPE_CHECKING:
    from ctwz.analysis.ptw import ptw_code_length
    from ctwz.analysis.result import Analysis
    from ctwz.analysis.scoring import analyze
    from ctwz.api.decompressor import Decompressor
    from ctwz.api.recovery import Loss, recover
    from ctwz.api.scan import BlockInfo, scan
    from ctwz.plugins.hooks import register

__version__ = "1.2.0"

__all__ = [
    "MAGIC",
    "SIMD",
    "Analysis",
    "BlockInfo",
    "Compressor",
    "CorruptError",
    "CtwzError",
    "CtwzFile",
    "Decompressor",
    "Loss",
    "MemoryLimitError",
    "Reference",
    "TruncatedError",
    "UnsupportedError",
    "analyze",
    "compress",
    "decompress",
    "open",
    "ptw_code_length",
    "recover",
    "register",
    "scan",
]

# Few programs need these. What writes is loaded at once, since a finaliser can import nothing.
_ON_FIRST_USE = {
    "Analysis": "analysis.result",
    "BlockInfo": "api.scan",
    "Decompressor": "api.decompressor",
    "Loss": "api.recovery",
    "analyze": "analysis.scoring",
    "ptw_code_length": "analysis.ptw",
    "recover": "api.recovery",
    "register": "plugins.hooks",
    "scan": "api.scan",
}


def __getattr__(name: str) -> object:
    if name == "sequences":
        return import_module("ctwz.sequences")
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'ctwz' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"ctwz.{_ON_FIRST_USE[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_ON_FIRST_USE})
