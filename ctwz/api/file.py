"""`open` and `CtwzFile`: compressed files with the interface of ordinary ones."""

from __future__ import annotations

import io
import operator
import os
import threading
import weakref
from typing import TYPE_CHECKING, Any, Literal, overload

from ctwz.api.compressor import new_encoder
from ctwz.api.text import is_past_start, marking_byte_order, reading_encoding
from ctwz.api.writing.lifetime import Finalizer, WriterHandle
from ctwz.api.writing.sink import FileSink
from ctwz.api.writing.writer import Writer
from ctwz.kernels.loading import importing
from ctwz.system.buffers import EVERYTHING, PathName, Readable, Writable, is_path

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from ctwz.api.reader import Reader

BINARY_MODES = ("r", "rb", "w", "wb", "x", "xb", "a", "ab")
TEXT_MODES = ("rt", "wt", "xt", "at")


class CtwzFile(io.BufferedIOBase):
    """A compressed binary file, for reading ("r") or for writing ("w", "x" or "a").

    `filename` is a path, or a binary file object, which is left open. The keywords are those of
    `Compressor`. Reading ignores those that choose how to compress, and takes `max_size` too.
    """

    _handle: WriterHandle | None = None
    _new_finalizer = Finalizer  # a global may be gone by the time that it is needed

    def __init__(
        self, filename: PathName | Readable | Writable, mode: str = "r", **options: Any
    ) -> None:
        self._reader: Reader | None = None
        self._lock = threading.RLock()
        self._lines = io.BytesIO()  # taken from the reader in advance, for a quick `readline`
        self._owned = False
        if mode not in BINARY_MODES:
            raise ValueError(f"invalid mode: {mode!r}")
        self._reading = mode[0] == "r"
        checked = options
        if self._reading:
            checked = {key: options[key] for key in options.keys() - {"reference", "max_size"}}
        encoder = new_encoder(**checked)  # a bad option must not cost the caller a file
        self._file: Any = self._open(filename, mode[0] + "b")
        self._follows_data = mode[0] == "a" and is_past_start(self._file)
        if self._reading:
            self._reader = new_reader(self._file, options)
        else:
            writer = Writer(encoder, FileSink(self._file, owned=self._owned))
            self._handle = WriterHandle(writer, self)

    def __del__(self) -> None:
        if self._handle and type(self).close is type(self)._own_close:
            self._finalizer = self._new_finalizer(self._handle)
        else:
            super().__del__()

    def _open(self, file: Any, mode: str) -> Any:
        if is_path(file):
            raw = io.FileIO(os.fspath(file), mode)
            file = io.BufferedReader(raw) if self._reading else raw
            self._owned = True
        elif isinstance(file, io.TextIOBase) or not hasattr(
            file, "read" if self._reading else "write"
        ):
            raise TypeError("filename must be a path or a binary file object")
        return file

    @property
    def name(self) -> Any:
        """The name of the compressed file, if it is open and has one."""
        return self._file.name

    @property
    def mode(self) -> str:
        return "rb" if self._reading else "wb"

    def fileno(self) -> int:
        """The descriptor of the compressed file underneath."""
        self._check_open()
        return int(self._file.fileno())

    def readable(self) -> bool:
        self._check_open()
        return self._reading

    def writable(self) -> bool:
        if self._handle:
            self._handle.may_be_wrapped = True  # each of the standard wrappers asks this first
        return not self.readable()

    def seekable(self) -> bool:
        with self._lock:
            return self.readable() and self._open_reader().seekable

    def read(self, size: int | None = -1, /) -> bytes:
        return self._gather(size, line=False)

    def readline(self, size: int | None = -1, /) -> bytes:
        if size == -1 and (line := self._lines.readline()):
            return line
        with self._lock:
            line = self._gather(size, line=True)
            if size == -1:
                self._lines = io.BytesIO(self._open_reader().lines_at_hand(io.DEFAULT_BUFFER_SIZE))
            return line

    def read1(self, size: int | None = -1, /) -> bytes:
        """Read from one block. With no size, read as much as is cheap, and decode ahead in full."""
        with self._lock:
            return self._open_reader().read(byte_count(size))

    def peek(self, size: int = 0, /) -> bytes:
        """Return at least one byte, unless at the end, without moving on."""
        with self._lock:
            return self._open_reader().peek(max(size, io.DEFAULT_BUFFER_SIZE))

    def _gather(self, size: int | None, *, line: bool) -> bytes:
        left = byte_count(size)
        gathered = io.BytesIO()
        with self._lock:
            reader = self._open_reader()
            while piece := reader.read(left, line=line, in_full=not line):
                if len(piece) == left and not gathered.tell():
                    return piece
                left -= gathered.write(piece)
                if line and piece.endswith(b"\n"):
                    break
        return gathered.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move within the original bytes, decoding none. Positions outside them are clamped."""
        offset = operator.index(offset)
        with self._lock:
            if not self.seekable():
                raise io.UnsupportedOperation("seeking needs a seekable file, open for reading")
            reader = self._open_reader()
            if whence == io.SEEK_END:
                reader.seek(EVERYTHING)
            elif whence not in (io.SEEK_SET, io.SEEK_CUR):
                raise ValueError(f"invalid whence: {whence!r}")
            reader.seek(max(0, offset if whence == io.SEEK_SET else reader.position + offset))
            return reader.position

    def tell(self) -> int:
        if not self.readable():
            return self._open_handle().writer.position
        with self._lock:
            return self._open_reader().position

    def write(self, data: ReadableBuffer, /) -> int:
        """Take all of `data`, and return its size in bytes."""
        return (self._handle or self._open_handle()).writer.write(data)

    def flush(self) -> None:
        """Pass on the blocks that are finished. Only `sync` and `close` end a block early."""
        self._check_open()
        if handle := self._handle:
            handle.writer.flush()

    def sync(self) -> None:
        """End the stream, so that all written so far outlasts a crash. Writing may go on."""
        handle = self._open_handle()
        handle.flush_wrappers()
        handle.writer.sync()

    def close(self) -> None:
        """End the stream if writing, and close the file if it was given as a path."""
        try:
            if handle := self._handle:
                handle.end()
            else:
                self._close_reader()
        finally:
            self._reader = self._handle = self._file = None
            super().close()

    _own_close = close

    def _close_reader(self) -> None:
        with self._lock:
            if not self._lines.closed:  # the collector may have come to it first
                self._lines.read()
            if self._reader:
                self._reader.close()
            if self._owned and self._file is not None:
                self._file.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _open_reader(self) -> Reader:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("not open for reading")
        self._reader.position -= len(self._lines.read())
        return self._reader

    def _open_handle(self) -> WriterHandle:
        self._check_open()
        if self._handle is None:
            raise io.UnsupportedOperation("not open for writing")
        return self._handle


def new_reader(file: Readable, options: dict[str, Any]) -> Reader:
    with importing:
        from ctwz.api.reader import Reader
        from ctwz.stream.decoder import DecodeOptions
    running: Any = {key: options.get(key) for key in DecodeOptions.__annotations__}
    return Reader(file, **running)


def byte_count(size: int | None) -> int:
    return EVERYTHING if size is None or operator.index(size) < 0 else operator.index(size)


@overload
def open(
    filename: PathName | Readable | Writable,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    **options: Any,
) -> CtwzFile: ...
@overload
def open(
    filename: PathName | Readable | Writable, mode: Literal["rt", "wt", "xt", "at"], **options: Any
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: PathName | Readable | Writable, mode: str, **options: Any
) -> CtwzFile | io.TextIOWrapper: ...
def open(
    filename: PathName | Readable | Writable,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Any,
) -> CtwzFile | io.TextIOWrapper:
    """Open a compressed file, in binary mode or, with "t" in `mode`, as text.

    The other keywords are those of `CtwzFile`.
    """
    if mode not in TEXT_MODES:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline apply only in text mode")
        return CtwzFile(filename, mode, **options)
    encoding = io.text_encoding(encoding)
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # fail before a file is replaced
    binary = CtwzFile(filename, mode[0], **options)
    if mode == "rt":
        return io.TextIOWrapper(binary, reading_encoding(binary, encoding), errors, newline)
    with marking_byte_order(binary, appending=binary._follows_data):
        text = io.TextIOWrapper(binary, encoding, errors, newline)
    if handle := binary._handle:
        handle.wrappers, handle.may_be_wrapped = [weakref.ref(text)], False
    return text
