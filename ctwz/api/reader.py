"""Reads the original bytes of a compressed file from any position."""

from collections.abc import Callable
from typing import Unpack

from ctwz.api.cache import BlockCache
from ctwz.api.opening import Opening
from ctwz.errors import CtwzError
from ctwz.format.container import Record
from ctwz.format.records import Records
from ctwz.runtime.calls import Call
from ctwz.runtime.pipeline import TICK
from ctwz.stream.decoder import DecodeOptions, Decoder, check_size, needs
from ctwz.system.buffers import Readable

# Blocks are decoded ahead by this many times what has been read since the last jump. So a short
# read costs one block, and a long run of them soon has every thread at work.
READ_AHEAD = 4

SHORT_SKIP = 16  # a seek ahead by no more than this part of a block is no jump

LONGEST_COPY = 16 << 20  # so that the rest of a window is not held twice

CACHE_SIZE = 128 << 20  # unless `memory` is given


class Reader:
    """Holds one decoded block, and a pipeline of those after it, tagged with their ranges."""

    def __init__(self, file: Readable, **running: Unpack[DecodeOptions]) -> None:
        self._pipeline: Decoder[range] = Decoder(**running)
        self._records = Records(file)
        self._cache = BlockCache(
            running.get("memory") or min(CACHE_SIZE, self._pipeline.pool.budget)
        )
        self._has_jumped = False
        self._failure: Exception | None = None  # met while reading ahead, and raised in its turn
        self._block = b""
        self._block_start = 0
        self._is_whole = True  # or else the bytes held are only a piece of the opening
        self._opening: Opening | None = None
        self._may_open = True  # whether no block has been decoded since the last jump
        self._run_start = 0
        self._awaited = 0  # blocks that start before this are worth a wait for the file
        self._starved = False  # whether a block could start, if only it had arrived
        self.position = 0

    @property
    def seekable(self) -> bool:
        return self._records.seekable

    def peek(self, size: int) -> bytes:
        """Up to `size` bytes of one block. Empty only at the end."""
        self._awaited = 0
        start = self._reach_position(1)
        return self._block[start : start + size]

    def read(self, size: int, *, line: bool = False, in_full: bool = False) -> bytes:
        """As `peek`, or up to the end of a line, and move on. A large size starts more blocks.

        `in_full` says that the caller will wait for all of `size` in any case.
        """
        if size == 0:
            return b""
        self._awaited = self.position + size if in_full else 0
        start = self._reach_position(1 if line else size)
        stop = min(start + size, len(self._block))
        if start:
            stop = min(stop, start + LONGEST_COPY)
        if line:
            stop = self._block.find(b"\n", start, stop) + 1 or stop
        self.position += stop - start
        return self._block[start:stop]

    def lines_at_hand(self, size: int) -> bytes:
        """Read the whole lines within the next `size` bytes of the block that is held."""
        start = self.position - self._block_start
        lines = self._block[start : self._block.rfind(b"\n", start, start + size) + 1]
        self.position += len(lines)
        return lines

    def seek(self, target: int) -> None:
        """Move to `target`, or to the end if that comes first."""
        if self._block and self._block_start <= target <= self._block_start + len(self._block):
            if not 0 <= target - self.position <= len(self._block) // SHORT_SKIP:
                self._run_start = target
            self.position = target
            return
        if self._opening and target not in self._opening.span:
            self._opening = None
        while self._pipeline and target not in self._pipeline.first_tag():
            self._put_aside()
        self._has_jumped = self._may_open = True
        self._leave_block(keep=True)
        if not self._pipeline and not self._opening:
            self._failure = None
            try:
                self._records.move_to(target)
            except Exception as error:
                self._failure = error
                raise
            if self._records.peek() is None:
                target = self._records.start
        self.position = self._block_start = self._run_start = target

    def _put_aside(self) -> None:
        """Give up the first block ahead, but keep it if it is done."""
        start = self._pipeline.first_tag().start
        if block := self._pipeline.drop():
            self._cache.keep(start, block)

    def _leave_block(self, *, keep: bool) -> None:
        if keep and self._is_whole:
            self._cache.keep(self._block_start, self._block)
        self._block, self._block_start = b"", self.position

    def close(self) -> None:
        self._opening = None
        self._pipeline.clear()
        self._cache.shrink(0)
        self._block = b""

    def _reach_position(self, wanted: int) -> int:
        """Have the block that holds the position, and return where in it that is."""
        if self.position >= self._block_start + len(self._block):
            self._load_block(wanted)
        return self.position - self._block_start

    def _load_block(self, wanted: int) -> None:
        horizon = self.position + wanted + READ_AHEAD * (self.position - self._run_start)
        self._leave_block(keep=self._has_jumped and self._block_start <= self._run_start)
        if self._opening and self.position not in self._opening.span:
            self._opening = None
        if self._may_open and not (self._opening or self._pipeline or self._failure):
            self._note_failure(self._open)
        if self._opening and self._hold_piece(self._opening.known(self.position)):
            return
        self._start_blocks(horizon)
        while self._pipeline and not self._block:
            if self._pipeline.ready():
                self._take_block()
            else:
                self._wait()
            self._start_blocks(horizon)
        if not self._block and self._failure:
            raise self._failure
        if not self._block and self.position != self._records.start:
            raise interrupted()

    def _open(self) -> None:
        """Take the next block without starting it, if that may not be needed."""
        if (record := self._records.peek()) is None:
            return
        span = range(self._records.start, self._records.start + record.header.size)
        codec, memory = needs(record.header)
        if codec.has_glimpse and self._awaited < span.stop and span.start not in self._cache:
            check_size(span.stop, self._pipeline.max_size)
            self._pipeline.pool.check_memory(memory)
            self._cache.shrink(self._pipeline.pool.budget - memory)
            self._opening = Opening(span, record, self._records.take(record), codec)

    def _hold_piece(self, piece: bytes) -> bool:
        self._block, self._is_whole = piece, False
        return bool(piece)

    def _wait(self) -> None:
        opening, monitor = self._opening, self._pipeline.first_monitor()
        if not (opening and self._hold_piece(opening.finished(self.position, monitor))):
            self._pipeline.wait(0 if self._starved else opening.pause if opening else TICK)

    def _take_block(self) -> None:
        span = self._pipeline.first_tag()
        if span and self.position not in span:
            raise interrupted()
        if block := self._pipeline.pop():
            self._block, self._block_start, self._is_whole = block, span.start, True
            self._opening, self._may_open = None, False

    def _start_blocks(self, horizon: int) -> None:
        """Start the blocks that begin before `horizon`, as far as there is room."""

        def start() -> None:
            if (opening := self._opening) and opening.payload is not None:
                self._pipeline.start(opening.span, opening.record, opening.payload)
                opening.payload = None
            while self._records.start < horizon and self._start_block():
                pass

        self._starved = False
        if not self._failure:
            self._note_failure(start)

    def _note_failure(self, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception as error:
            self._failure = error

    def _start_block(self) -> bool:
        if (self._pipeline or self._block) and not self._may_read_ahead():
            return False
        record = self._records.peek()
        if record is None:
            return False
        span = range(self._records.start, self._records.start + record.header.size)
        check_size(span.stop, self._pipeline.max_size)
        if span and span.start in self._cache:
            self._start_cached(span, record)
            return True
        codec, memory = needs(record.header)
        if not self._pipeline and not self._block:
            self._cache.shrink(self._pipeline.pool.budget - memory)
        self._pipeline.reserved = self._cache.size
        if not self._pipeline.admits(record.header) or (self._block and codec.wide):
            return False
        self._pipeline.start(span, record, self._records.take(record))
        return True

    def _start_cached(self, span: range, record: Record) -> None:
        self._records.skip(record)
        block = self._cache.take(span.start)
        call = Call(
            lambda _: block, (), len(span), record.length, len(span), local=True, brief=True
        )
        self._pipeline.submit(span, call)

    def _may_read_ahead(self) -> bool:
        """A quiet pipe must not hold back what has already come through it."""
        records = self._records
        if records.seekable:
            return True
        if not self._pipeline.has_room(0, 0):
            return False
        if not records.is_watched:
            return records.start < self._awaited
        arrived = records.has_arrived()
        self._starved = records.is_starved
        return arrived


def interrupted() -> CtwzError:
    return CtwzError("an earlier read was interrupted, and its block is gone")
