"""Follows a tar from block to block, and makes each block's index. Only the encoder runs this."""

import zlib
from typing import NamedTuple

from ctwz.codecs.base import Codec
from ctwz.codecs.cutting import Cut, Cutting
from ctwz.codecs.model import ModelCodec
from ctwz.codecs.tar import index
from ctwz.codecs.tar.codec import Tar
from ctwz.codecs.tar.index import IndexWriter
from ctwz.errors import CorruptError
from ctwz.format import tar
from ctwz.format.tar import BLOCK, State

# A member of binary data keeps a stub of a header, by which the search for arrays knows its edges.
FEWEST_BINARY_BYTES = 2048
SAMPLE = 512
CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\x1b"))
LONGEST_END = 1 << 16  # of zeros


class Place(NamedTuple):
    """In a tar, between two blocks."""

    state: State = State()
    passed: int = 0  # bytes of the step at hand
    pending: bytes = b""  # those bytes, unless they are contents

    @property
    def is_lost(self) -> bool:
        return self.state.step == tar.END and self.passed > 0


LOST = Place(State(tar.END, 0), 1)


class Walk:
    """Goes through one block, but stops once it has so many bytes of contents."""

    def __init__(self, data: memoryview, place: Place, most: int, *, whole: bool = False) -> None:
        """With `whole`, it makes no stubs."""
        self.writer, self.place, self.size = IndexWriter(), place, 0
        self._data, self._most, self._whole = data, most, whole
        while self.size < len(data) and self._step():
            pass

    def _step(self) -> bool:
        """Return whether to go on."""
        state, passed, _ = self.place
        if self.place.is_lost:
            return self._add_contents(len(self._data))
        if state.step == tar.END:
            start = bytes(self._data[self.size : self.size + LONGEST_END])
            self._add(start[: len(start) - len(start.lstrip(b"\0"))])
            self.place = LOST
        elif passed >= state.size:
            self._add_padding()
        elif state.step == tar.CONTENTS:
            return self._add_member()
        else:
            self._add_header()
        return True

    def _take(self, size: int) -> bytes:
        return bytes(self._data[self.size : self.size + size])

    def _add(self, data: bytes) -> None:
        if data.count(0) == len(data):
            self.writer.add(index.ZEROS, len(data))
        else:
            self.writer.add_literal(data)
        self.size += len(data)

    def _add_header(self) -> None:
        state, passed, pending = self.place
        data = self._take(state.size - passed)
        if state.step == tar.HEADER and len(data) == BLOCK and data.count(0) < BLOCK:
            self.writer.add_header(data)
            self.size += BLOCK
        else:
            self._add(data)
        self.place = Place(state, passed + len(data), pending + data)
        if self.place.passed == state.size and state.step != tar.EXTENSION:
            self._go_on()

    def _add_padding(self) -> None:
        state, passed, pending = self.place
        missing = state.size + tar.padding(state.size) - passed
        self._add(data := self._take(missing))
        self.place = Place(state, passed + len(data), pending)
        if len(data) == missing:
            self._go_on()

    def _go_on(self) -> None:
        try:
            self.place = Place(tar.after(self.place.state, self.place.pending))
        except tar.TarError:
            self.place = LOST

    def _add_member(self) -> bool:
        state, passed, _ = self.place
        if not passed and not self._whole and state.size >= FEWEST_BINARY_BYTES:
            sample = self._take(SAMPLE)
            if 50 * (len(sample) - len(sample.translate(None, CONTROLS))) > len(sample):
                size = index.stub_size(self.writer.contents_size)
                self.writer.add(index.STUB, min(size, self._most - self.writer.contents_size))
        start = self.size
        goes_on = self._add_contents(state.size - passed)
        self.place = Place(state, passed + self.size - start)
        if self.place.passed == state.size and not tar.padding(state.size):
            self.writer.add_last_byte(self._data[self.size - 1])  # which tarfile reads, to seek
        return goes_on

    def _add_contents(self, size: int) -> bool:
        size = min(size, len(self._data) - self.size)
        taken = min(size, self._most - self.writer.contents_size)
        self.writer.add(index.CONTENTS, taken)
        self.size += taken
        return taken == size


def is_exact(text: bytes, data: memoryview, contents: bytearray | None = None) -> bool:
    """Whether the index has the block exactly, but for what is added to `contents`."""
    place, header = 0, bytes(BLOCK)
    try:
        for step, piece in index.pieces(text, len(data), 2 * len(data)):
            if not isinstance(piece, range):
                place += len(piece) * (step != index.LAST_BYTE)
                header = piece if step == index.HEADER else header
                if bytes(data[place - len(piece) : place]) != piece:
                    return False
                continue
            place += len(piece) * (step != index.STUB)
            if contents is not None and step == index.STUB:
                contents += stub_of(header, len(contents))[: len(piece)]
            elif contents is not None:
                contents += data[place - len(piece) : place]
    except CorruptError:
        return False
    return True


def stub_of(header: bytes, offset: int) -> bytes:
    stub = (bytes(tar.SIZE.start) + header[tar.SIZE]).ljust(tar.MAGIC.start, b"\0") + b"ustar"
    return stub.ljust(BLOCK, b"\0").rjust(index.stub_size(offset), b"\0")


def contents_of(text: bytes, data: memoryview) -> bytearray | None:
    contents = bytearray()
    return contents if is_exact(text, data, contents) else None


class Indexer:
    def __init__(self, inner: Cutting, *, is_extra: bool) -> None:
        """An index that `is_extra` leaves the block whole, for the sake of far repeats."""
        self.place = Place()
        self._inner = inner
        self._model = ModelCodec(inner.model)
        self._is_extra = is_extra

    def cuts(self, data: memoryview, limit: int, *, last: bool) -> list[Cut]:
        if not self._is_extra:
            walk = Walk(data, self.place, 2 * len(data))
            text = walk.writer.finish()
            contents = contents_of(text, data) if self._is_worthwhile(walk, text) else None
            if contents is not None:
                return [self._cut_contents(data, walk, contents, limit, last=last)]
        cuts, start = [], 0
        for cut in self._inner.cuts(data, limit, last=last):
            cuts.append(self._with_extra_index(cut, data[start : (start := start + cut.size)]))
        return cuts

    def _is_worthwhile(self, walk: Walk, text: bytes) -> bool:
        """The index must not raise a block's memory, as one of odd headers might."""
        codec = self._codec(self._model, walk.writer.contents_size, text)
        return bool(walk.writer.headers or walk.place.is_lost > self.place.is_lost) and (
            codec.memory(walk.size) <= self._model.memory(walk.size)
        )

    def _codec(self, inner: Codec, size: int, text: bytes, *, is_extra: bool = False) -> Tar:
        codec = Tar(inner, size, self._model, len(text), zlib.crc32(text), is_extra)
        codec.text = text
        return codec

    def _cut_contents(
        self, data: memoryview, walk: Walk, contents: bytearray, limit: int, *, last: bool
    ) -> Cut:
        with memoryview(contents) as view:
            (cut,) = self._inner.cuts(view, limit, last=last)
        if cut.size < len(contents):
            del contents[cut.size :]
            walk = Walk(data, self.place, cut.size)
            if contents_of(walk.writer.finish(), data[: walk.size]) != contents:
                self.place = walk.place
                return Cut(walk.size, self._model)
        self.place = walk.place
        return Cut(walk.size, self._codec(cut.codec, cut.size, walk.writer.finish()), contents)

    def _with_extra_index(self, cut: Cut, data: memoryview) -> Cut:
        walk = Walk(data, self.place, len(data), whole=True)
        self.place, text = walk.place, walk.writer.finish()
        codec = self._codec(cut.codec, cut.size, text, is_extra=True)
        fits = codec.memory(cut.size) <= cut.codec.memory(cut.size)
        if self._is_extra and walk.writer.headers and fits and is_exact(text, data):
            return Cut(cut.size, codec)
        return cut
